/* Repeats cross, ever more carefully, until its rounded result meets a goal. */
#ifndef CROSS_CROSS_TO_GOAL_H
#define CROSS_CROSS_TO_GOAL_H

#include "cross/cross.h"
#include "tt/round_to_goal.h"

typedef struct {
  judged_train best;
  node_interpolation nodes; /* for the cores of best.u, in its memory */
} cross_result;

/* Collective. The best of a few passes if none meets the goal. `found` is null, or is where the
 * judge of `wish` leaves its latest points of largest error. Where f has a singularity, the degrees
 * start low, or the far tails would use them all up. */
cross_result cross_to_goal(pool *out, const node_function *f, cross_limits limits,
                           rounding_goal wish, const error_points *found, cross_history *history);

#endif
