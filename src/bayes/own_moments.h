/* The moments of a density in the units of its variables' own laws. */
#ifndef BAYES_OWN_MOMENTS_H
#define BAYES_OWN_MOMENTS_H

#include "bayes/transport/density.h"

typedef struct {
  matrix mean, covariance; /* (1, M) and (M, M) */
} own_moments;

/* Local. `laws` is (M), or null for those of the bases. */
own_moments moments_in_own_units(pool *out, const density *d, const variable_law *laws);

#endif
