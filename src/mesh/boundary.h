/* The boundary of a mesh: the facets that belong to one cell alone. */
#ifndef MESH_BOUNDARY_H
#define MESH_BOUNDARY_H

#include "mesh/piece.h"

/* Local. (the piece's own points): whether each lies on the boundary. */
bool *boundary_points(pool *out, const mesh_piece *piece);

#endif
