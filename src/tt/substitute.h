/* An affine change of the Hermite variables of a function with few nodes. */
#ifndef TT_SUBSTITUTE_H
#define TT_SUBSTITUTE_H

#include "tt/train.h"

/* Collective. z -> f(shift + factor z) as a replicated train (tt/replicated.h), for a lower
 * triangular `factor` with a positive diagonal. It must leave variables of other bases as they are.
 * Each of at most M roundings errs by `accuracy` in L2, unless that takes a rank above `max_rank`.
 */
train *train_substituted(pool *out, const train *f, const double *shift, matrix factor,
                         double accuracy, int64_t max_rank);

#endif
