/* Points, as rows, in the variables y of a train and in the free variables x of
 * basis/free_variable.h. All is local. */
#ifndef SAMPLING_FREE_POINTS_H
#define SAMPLING_FREE_POINTS_H

#include "tt/train.h"

/* y(x), and x(y). */
matrix points_from_free(pool *out, const train *t, matrix x);
matrix points_to_free(pool *out, const train *t, matrix y);

/* log rho(y), and log (rho(y) |dy / dx|). */
double prior_log_density(const train *t, const double *y);
double free_prior_log_density(const train *t, const double *x);

#endif
