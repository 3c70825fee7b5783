/* Judges a density by importance sampling against the user's own log-likelihood. */
#ifndef BAYES_IMPORTANCE_H
#define BAYES_IMPORTANCE_H

#include "bayes/peaks.h"
#include "bayes/transport/density.h"

typedef struct {
  double log_evidence;
  double error;           /* the L2 distance between the roots of the density and the posterior */
  double effective_share; /* of the density's own samples */
} verdict;

/* Collective. Half of the samples follow the density and half the peaks, so that mass which the
 * density misses counts too. Each `round` has samples of its own. */
verdict judge_density(pool *parent, const train *l, const peak_set *peaks, const density *d,
                      uint64_t seed, int64_t round);

/* Local. (y.rows): log (exp(l) rho / density), less the log evidence. */
double *log_weights(pool *out, const train *l, const density *d, matrix y, double log_evidence);

/* Collective. (sum w)^2 / sum w^2 over all processes' weights. */
double effective_size(exptt_context *context, const double *logarithms, int64_t count);

#endif
