/* Importance weights, kept as their logarithms. */
#ifndef SAMPLING_WEIGHTS_H
#define SAMPLING_WEIGHTS_H

#include "base/matrix.h"

/* Local. log(exp(a) + exp(b)) */
double log_sum(double a, double b);

/* Collective. (sum w)^2 / sum w^2 over all processes' weights. */
double effective_size(exptt_context *context, const double *logarithms, int64_t count);

/* Collective. Makes the exponentials of all processes' values sum to 1; returns the shift. */
double normalise_logarithms(exptt_context *context, double *logarithms, int64_t count);

/* Local. (total): ascending indices of the weights, which sum to 1, each drawn in proportion to it.
 * This is systematic resampling, with an `offset` in (0, 1). */
int64_t *systematic_resample(pool *out, const double *logarithms, int64_t count, int64_t total,
                             double offset);

#endif
