/* The table darcy.wells. */
#ifndef FLOW_WELLS_H
#define FLOW_WELLS_H

#include "mesh/mesh.h"

/* Collective. Adds each well's rate to `loads` (this process's points), shared between the corners
 * of its cell as the shape functions say. */
void add_wells(pool *parent, const exptt_mesh *mesh, const char *path, double *loads);

#endif
