/* Rounds a train as far as a goal for its error allows, whatever measures that error.
 *
 * A truncation error d adds about (gain d)^2 to the squared error. Each trial measures the gain
 * for the next. */
#ifndef TT_ROUND_TO_GOAL_H
#define TT_ROUND_TO_GOAL_H

#include "tt/train.h"

typedef struct {
  train *u;
  double error;
  void *findings; /* whatever else the judge has found, in the memory of `u` */
} judged_train;

typedef struct {
  double error; /* before rounding; NaN for a train that aimed well below the goal, unmeasured */
  double goal;
  double gain; /* a first guess */
  int64_t max_rank;
  /* Collective. It may rescale `trial`, whose cores have orthonormal rows. */
  judged_train (*judge)(void *data, train *trial);
  void *data;
} rounding_goal;

/* Local. About the gain for an error in the gradient: what is cut lies near the highest degree. */
double gradient_gain(const train *u);

/* Collective. Errors are weighed as in train_round_evenly. The result misses the goal only if a
 * slight rounding does too, or if an unmeasured `u` proves to have missed it. */
judged_train round_to_goal(pool *out, const train *u, rounding_goal wish);

#endif
