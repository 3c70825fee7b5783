/* Changes the order of a mesh's cells. All is collective, and the numbering of the result does not
 * depend on the number of processes. */
#ifndef MESH_ORDER_H
#define MESH_ORDER_H

#include "mesh/mesh.h"

/* From linear cells. The points keep their indices. After them come the centres of edges, of
 * quadrilaterals and of hexahedra, by their lowest corner and then the one opposite; their tag is
 * 0. */
exptt_mesh *mesh_made_quadratic(pool *out, const exptt_mesh *mesh);

/* From quadratic cells. The other points keep their order, and their tags or else old indices. */
exptt_mesh *mesh_made_linear(pool *out, const exptt_mesh *mesh);

#endif
