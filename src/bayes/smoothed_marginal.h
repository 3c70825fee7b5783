/* The density of one variable, from weighted points. All is local, and in the bases' variables y.
 */
#ifndef BAYES_SMOOTHED_MARGINAL_H
#define BAYES_SMOOTHED_MARGINAL_H

#include "bayes/proposal.h"

/* Sets `values` to the density at `points`; both are (count). The weights must sum to 1. */
void smoothed_marginal(pool *parent, weighted_draws draws, exptt_basis basis, int64_t mode,
                       int64_t count, const double *points, double *values);

/* Sets `points` (count >= 2) to an even grid that covers nearly all of it. */
void smoothed_grid(pool *parent, weighted_draws draws, exptt_basis basis, int64_t mode,
                   int64_t count, double *points);

#endif
