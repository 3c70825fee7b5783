/* The mass matrix of a grid's polynomials under a quadrature rule (x_k, w_k),
 *
 *   M[a, b] = sum_k w_k p_a(x_k) p_b(x_k),
 *
 * which is all that an eigenproblem on the grid needs to know of the rule. All is collective. */
#ifndef FIELD_GRID_MASS_H
#define FIELD_GRID_MASS_H

#include "field/grid.h"

typedef struct {
  regular_grid grid;
  range mine; /* of the grid's points */
  /* Along each axis, an entry depends on min(a, b) and |a - b| alone, so it has the index
   * order min(a, b) + |a - b| there. */
  double *entries;
  double *scales; /* (grid points): 1 / roots, or 0 */
  double *roots;  /* (mine): sqrt(M[a, a]), which is 0 away from the rule's points */
} grid_mass;

/* `roots` holds sqrt(w_k). */
const grid_mass *grid_mass_new(pool *out, regular_grid grid, matrix places, const double *roots);

/* y = B x on this process's rows. B is M, scaled by the roots to a diagonal of 1, and raised just
 * enough to be positive definite. */
void grid_mass_apply(pool *parent, const grid_mass *mass, matrix x, matrix y);

#endif
