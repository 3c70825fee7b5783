/* The problem of fit/fit_site.h, solved as fit/ridge.h does. The functions left and right of the
 * core must be orthonormal, and ordered by falling weight. */
#ifndef FIT_SITE_RIDGE_H
#define FIT_SITE_RIDGE_H

#include "fit/fit_site.h"

/* Collective. Solves for c in place, and returns the unseen error. Of a large core it takes the
 * leading ranks, for about `budget` multiplications. `samples` counts those of all processes. */
double site_ridge(pool *parent, const fit_site *site, core c, int64_t samples, double budget);

#endif
