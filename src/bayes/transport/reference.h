/* The reference Gaussian of a posterior, and the exponent in its variables. All is collective. */
#ifndef BAYES_TRANSPORT_REFERENCE_H
#define BAYES_TRANSPORT_REFERENCE_H

#include "linalg/gaussian.h"
#include "tt/train.h"

/* Matches these moments in the Hermite variables of `l`, and leaves the others as they are. A
 * variable is mixed into later ones only if that shifts them by more than `least_coupling` of
 * their conditional deviations. */
gaussian reference_matching(pool *out, const train *l, matrix mean, matrix covariance,
                            double least_coupling);

/* The largest difference between these moments and the reference's, in its Hermite variables. */
double reference_mismatch(pool *parent, const train *l, const gaussian *reference, matrix mean,
                          matrix covariance);

/* h / 2 within about `accuracy`, where exp(h(z)) rho(z) is proportional to exp(l(y)) rho(y). No
 * step has a rank above `max_rank`, even if that costs the accuracy. */
train *half_exponent(pool *out, const train *l, const gaussian *reference, double accuracy,
                     int64_t max_rank);

#endif
