/* The posterior exp(l) rho / Z as a density of bayes/transport/density.h. The reference Gaussian
 * follows the posterior, and the root is exp(h / 2) for the exponent h that is left in its
 * variables. */
#ifndef BAYES_POSTERIOR_H
#define BAYES_POSTERIOR_H

#include "bayes/importance.h"
#include "bayes/own_moments.h"

#include <exptt/posterior.h>

struct exptt_posterior {
  pool *memory;
  train *log_likelihood; /* as bayes/target.h takes it, with the variables' own laws */
  density density;       /* of the standard variables */
  own_moments moments;
  verdict verdict;
  bool converged;
};

/* Collective. As exptt_posterior_create, or exptt_posterior_from_misfit. */
exptt_posterior *posterior_new(pool *out, const train *l, bool is_misfit,
                               const exptt_settings *settings, exptt_report *report);

/* Local. As exptt_posterior_marginal. */
void posterior_marginal(pool *scratch, const exptt_posterior *p, int64_t mode, int64_t count,
                        const double *points, double *values);

/* Collective. As exptt_posterior_sample, into (my_part(total), M) and (my_part(total)). */
void posterior_sample(pool *parent, const exptt_posterior *p, int64_t total, uint64_t seed,
                      matrix y, double *weights, exptt_report *report);

#endif
