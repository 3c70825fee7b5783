/* The boundary of a mesh: the facets that belong to one cell alone. */
#ifndef MESH_BOUNDARY_H
#define MESH_BOUNDARY_H

#include "mesh/mesh.h"

/* Local. (points): whether each point of a gathered mesh of linear cells is an inner one. A point
 * that belongs to no cell is not. */
bool *inner_points(pool *out, const exptt_mesh *whole);

#endif
