/* The groups of a mesh from the caller's arrays. */
#ifndef MESH_PART_GROUPS_H
#define MESH_PART_GROUPS_H

#include "mesh/mesh.h"

/* Collective. `mesh` has its cells, of which this process brought `cells`. `corners` holds the
 * mesh's number of each of part->face_points, or -1. Messages start with `name`. */
void groups_from_part(pool *scratch, exptt_mesh *mesh, const exptt_mesh_part *part, range cells,
                      const int64_t *corners, const char *name);

#endif
