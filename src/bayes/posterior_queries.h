/* Samples and marginals of a posterior of either kind, in the users' own units. */
#ifndef BAYES_POSTERIOR_QUERIES_H
#define BAYES_POSTERIOR_QUERIES_H

#include "bayes/posterior.h"

/* Local. As exptt_posterior_marginal. */
void posterior_marginal(pool *scratch, const exptt_posterior *p, int64_t mode, int64_t count,
                        const double *points, double *values);

/* Local. Sets `points` (count >= 2) to a grid that covers nearly all of that marginal. */
void posterior_grid(pool *scratch, const exptt_posterior *p, int64_t mode, int64_t count,
                    double *points);

/* Collective. As exptt_posterior_sample, into (my_part(total), M) and (my_part(total)). */
void posterior_sample(pool *parent, const exptt_posterior *p, int64_t total, uint64_t seed,
                      matrix y, double *weights, exptt_report *report);

#endif
