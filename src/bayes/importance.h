/* Judges a density by importance sampling against the user's own log-likelihood. */
#ifndef BAYES_IMPORTANCE_H
#define BAYES_IMPORTANCE_H

#include "bayes/peaks.h"
#include "bayes/transport/density.h"

/* Moving a normal law by 2 e deviations moves its root by e. */
static const double MOMENT_PER_DISTANCE = 2;

typedef struct {
  double log_evidence;
  /* The L2 distance between the roots of the density and the posterior; or, if that is more, the
   * largest error of a mean or a deviation, over the deviation and MOMENT_PER_DISTANCE. */
  double error;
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

/* Collective. Makes the exponentials of all processes' values sum to 1; returns the shift. */
double normalise_logarithms(exptt_context *context, double *logarithms, int64_t count);

/* Local. (total): ascending indices of the weights, which sum to 1, each drawn in proportion to it.
 * This is systematic resampling, with an `offset` in (0, 1). */
int64_t *evenly_drawn(pool *out, const double *logarithms, int64_t count, int64_t total,
                      double offset);

/* A normal law that is wider by this factor covers the tails of one in so many variables. */
double tail_widening(int64_t modes);

#endif
