/* Orders a mesh's points along Morton's space-filling curve, so that any run of them is compact in
 * space, however the file numbers them. */
#ifndef MESH_CURVE_ORDER_H
#define MESH_CURVE_ORDER_H

#include "mesh/mesh.h"

/* Collective. (this process's points): the position of each along the curve, from 0. It does not
 * depend on the number of processes. */
int64_t *curve_positions(pool *out, const exptt_mesh *mesh);

#endif
