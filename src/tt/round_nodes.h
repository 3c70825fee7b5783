/* Rounding that measures each node by its own size, however the nodes' sizes differ, and whether
 * they sit in log_scale, in the rows or in the cores. All is collective. */
#ifndef TT_ROUND_NODES_H
#define TT_ROUND_NODES_H

#include "tt/train.h"

/* As exptt_train_round. */
train *train_round(pool *out, const train *t, double tolerance);

/* Node j counts by its error over |t_j| + floors[j]. These have a root mean square of at most
 * `tolerance`. */
train *train_round_above(pool *out, const train *t, const double *floors, double tolerance);

/* `t` plus a constant at each node, so that its means become exp(log_scale) `means`. Null if they
 * are within the relative error `allowed` of those already, or within round-off of the node's norm.
 * The cores of `t` have orthonormal rows, and so have those of the result. */
train *train_with_means(pool *out, const train *t, const double *means, double allowed);

#endif
