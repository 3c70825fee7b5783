/* The log-likelihood -|misfit|^2 / 2. All is collective. */
#ifndef BAYES_LIKELIHOOD_H
#define BAYES_LIKELIHOOD_H

#include "tt/train.h"

/* A replicated train (tt/replicated.h) of the same Euclidean norm at every y, with no more nodes
 * than rank. */
train *misfit_compressed(pool *out, const train *misfit);

/* A replicated scalar within about `accuracy` in L2, if `max_rank` allows, from a replicated
 * misfit. */
train *log_likelihood_of(pool *out, const train *misfit, double accuracy, int64_t max_rank);

/* As exptt_log_likelihood. */
train *log_likelihood_to_tolerance(pool *out, const train *misfit, double tolerance,
                                   exptt_report *report);

#endif
