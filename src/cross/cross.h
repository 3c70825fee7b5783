/* TT-cross for a function of a train on Gauss points, in one pass from the last mode to the nodes.
 *
 * Left of each bond it takes weighted random samples of the node and the variables, several times
 * as many as the rank, so their SVD finds the rank at once. Right of the bond it fits the
 * values at points chosen by pivoting, a few more than the rank. */
#ifndef CROSS_CROSS_H
#define CROSS_CROSS_H

#include "cross/left_samples.h"

/* What a pass learns from those before it. Start it with its memory, and `floor`. */
typedef struct {
  pool *memory, *held;
  int64_t passes;
  double widening;  /* of the rules, as a share of the points that the survey asks for */
  point_set *right; /* (modes): the last pass's pivots, in `held` */
  error_points worst;
  const double *floor; /* null, or where the checks note an error that no train would remove */
} cross_history;

/* A node's row is `map` times the weighted values of f at the points. */
typedef struct {
  point_set points;
  matrix map; /* [function, point] */
} node_interpolation;

/* Collective. Rows of length 1 and orthonormal cores, with about half the given `error` if the
 * samples have seen all that matters. `nodes` lasts until the history's next pass. */
train *cross(pool *out, const node_function *f, const cross_limits *limits, double error,
             cross_history *history, node_interpolation *nodes);

/* Local. Gives `u` its rows, of length 1, at the nodes of `f`. */
void interpolate_nodes(train *u, const node_function *f, const node_interpolation *right);

#endif
