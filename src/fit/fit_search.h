/* The search for a model: a sparse start, low ranks and a descent from it, and ridges that tell
 * their unseen error. */
#ifndef FIT_FIT_SEARCH_H
#define FIT_FIT_SEARCH_H

#include "fit/fit_data.h"

/* The error at which a search stops. */
double search_goal(double tolerance);

/* Collective. The best model found in at most `*sweeps` sweeps; that becomes the number made. */
fitted_model search_model(pool *out, const fit_data *data, double tolerance, int64_t *sweeps);

#endif
