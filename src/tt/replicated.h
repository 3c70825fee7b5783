/* Replicated trains: functions with few nodes that every process can evaluate, since the whole of
 * them lies in the cores. The first core's left index is the node, and `spatial` is the identity.
 * All later cores have orthonormal rows, so the first one's norm is the function's. */
#ifndef TT_REPLICATED_H
#define TT_REPLICATED_H

#include "tt/train.h"

/* Collective. With `normalise`, each node's norm becomes 1. */
train *train_replicated(pool *out, const train *t, bool normalise);

/* Local. (points.rows, nodes) */
matrix replicated_values(pool *out, const train *replicated, matrix points);

/* Collective. Over all nodes. */
double replicated_norm(const train *replicated);

/* Collective. A replicated train within the absolute L2 distance `accuracy` of `t`. */
train *replicated_rounded(pool *out, const train *t, double accuracy);

#endif
