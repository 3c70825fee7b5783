/* A field at some positions in its mesh, as a train of its own. */
#ifndef STATS_AT_POSITIONS_H
#define STATS_AT_POSITIONS_H

#include "mesh/mesh.h"
#include "tt/train.h"

/* Collective. Replaces `*t` by a train with a node for each row of the table, which shares the
 * cores, and `*mesh` by those points. */
void move_to_positions(pool *out, const char *path, const train **t, const exptt_mesh **mesh);

#endif
