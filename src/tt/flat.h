/* Flat trains: functions with few nodes that every process can evaluate, since the whole of them
 * lies in the cores. The first core's left index is the node, and `spatial` is the identity. All
 * later cores have orthonormal rows, so the first one's norm is the function's. */
#ifndef TT_FLAT_H
#define TT_FLAT_H

#include "tt/train.h"

/* Collective. With `normalise`, each node's norm becomes 1. */
train *train_flattened(pool *out, const train *t, bool normalise);

/* Local. (points.rows, nodes) */
matrix flat_values(pool *out, const train *flat, matrix points);

/* Collective. Over all nodes. */
double flat_norm(const train *flat);

/* Collective. A flat train within the absolute L2 distance `accuracy` of `t`. */
train *flat_rounded(pool *out, const train *t, double accuracy);

#endif
