/* Cells with linear shape functions, of any kind in mesh/cell.h. */
#ifndef MESH_LINEAR_CELL_H
#define MESH_LINEAR_CELL_H

#include "mesh/cell_rule.h"
#include "mesh/mesh.h"

enum { CORNER_LIMIT = 8 };

/* Collective. Refuses a mesh without cells, or with quadratic ones. `user` is for the message. */
void require_linear_cells(const exptt_mesh *mesh, const char *user);

/* The gradients of the reference coordinates along a cell, which may lie in a space of more
 * dimensions, and its Jacobian. */
typedef struct {
  double gradients[3][3];
  double jacobian;
} dual_frame;

/* Local. For a cell with the `corners` (count, axes), at a point where the shape functions are
 * `shapes` (count, 4), as in mesh/cell_rule.h. */
dual_frame cell_duals(int dimension, matrix corners, const double *shapes);

/* Local. [i][j] = the integral of grad N_i . grad N_j over the cell, for i <= j. */
void cell_stiffness(const cell_rule *rule, matrix corners,
                    double stiffness[CORNER_LIMIT][CORNER_LIMIT]);

#endif
