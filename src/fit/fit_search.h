/* The search for a model's ranks and degrees, steered by the held-out error. */
#ifndef FIT_FIT_SEARCH_H
#define FIT_FIT_SEARCH_H

#include "fit/fit_data.h"
#include "tt/round_to_goal.h"

/* Collective. The best model found in at most `*sweeps` sweeps; that becomes the number made.
 * `norms` are those of the components. */
judged_train search_model(pool *out, const fit_data *data, const double *norms, double tolerance,
                          int64_t *sweeps);

#endif
