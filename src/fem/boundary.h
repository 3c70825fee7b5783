/* The boundary of a mesh: the facets that belong to one cell alone. */
#ifndef FEM_BOUNDARY_H
#define FEM_BOUNDARY_H

#include "fem/mesh.h"

/* Local. (points): whether each point of a gathered mesh of linear cells is an inner one. A point
 * that belongs to no cell is not. */
bool *inner_points(pool *out, const exptt_mesh *whole);

#endif
