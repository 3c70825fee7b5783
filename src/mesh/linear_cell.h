/* Meshes of linear cells that every process holds whole. */
#ifndef MESH_LINEAR_CELL_H
#define MESH_LINEAR_CELL_H

#include "mesh/mesh.h"

enum { CORNER_LIMIT = 8 };

/* Collective. The whole mesh (mesh_gather), which must have the element P1. `user` is for the
 * message. */
const exptt_mesh *gather_linear_mesh(pool *out, const exptt_mesh *mesh, const char *user);

/* Local. The gradients of the reference coordinates along cell c of a gathered mesh, at a point
 * where the shape functions are `shapes` (corners, 4), as in mesh/cell_rule.h. The cell may lie in
 * a space of more dimensions. */
typedef struct {
  double gradients[3][3];
} dual_frame;

dual_frame cell_duals(const exptt_mesh *whole, int64_t c, const double *shapes);

#endif
