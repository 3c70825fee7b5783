/* The search for ranks and degrees by alternating least squares, steered by the selection error. */
#ifndef FIT_FIT_DESCENT_H
#define FIT_FIT_DESCENT_H

#include "fit/fit_data.h"
#include "tt/round_to_goal.h"

/* Surplus parts of a model hardly add to its error, so a rounding tries a deep cut first. */
static const double SURPLUS_GAIN = 0.1;
/* The factor of the error that counts as no loss in a rounding. */
static const double ROUNDING_LOSS = 1.05;

/* All functions are collective. */
typedef struct {
  pool *memory;
  const fit_data *data;
  double goal;
  int64_t sweeps, max_sweeps;
  judged_train best;
} descent;

/* Keeps a copy of the model, if it is the best so far. */
void descent_offer(descent *s, train *model);

/* Improves the best model until it meets the goal, or stalls. Returns it, rounded as far as that
 * loses nothing. */
train *descent_run(descent *s);

/* Without the parts that are far below the error. */
train *descent_trimmed(descent *s, const train *model, double error);

/* Whether further tries would cost much. */
bool descent_is_large(const descent *s);

#endif
