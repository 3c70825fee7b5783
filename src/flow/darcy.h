/* -div(kappa grad w) = f with w = g on the boundary, by linear finite elements. A cell takes the
 * mean of kappa at its corners, which is exact for a P1 coefficient on a simplex. All is local. */
#ifndef FLOW_DARCY_H
#define FLOW_DARCY_H

#include "mesh/mesh.h"

typedef struct darcy_solver darcy_solver;

/* For a gathered mesh (mesh/linear_cell.h), and f and g at all its points. It refers to the mesh
 * and to g. */
darcy_solver *darcy_new(pool *out, const exptt_mesh *whole, const double *f, const double *g);

/* `kappa` and `w` are (points). False if the coefficient is beyond what doubles can solve for. */
bool darcy_solve(darcy_solver *solver, const double *kappa, double *w);

#endif
