/* The search for a model's ranks and degrees, steered by the held-out error. */
#ifndef FIT_FIT_SEARCH_H
#define FIT_FIT_SEARCH_H

#include "fit/fit_data.h"

typedef struct {
  train *model;
  double error; /* on the held-out samples */
} scored_model;

/* Collective. The best model found in at most `*sweeps` sweeps; that becomes the number made.
 * `norms` are those of the components. */
scored_model search_model(pool *out, const fit_data *data, const double *norms, double tolerance,
                          int64_t *sweeps);

#endif
