/* Judges a density by importance sampling against the user's own log-likelihood. */
#ifndef BAYES_IMPORTANCE_H
#define BAYES_IMPORTANCE_H

#include "bayes/peaks.h"
#include "bayes/transport/density.h"

/* Moving a normal law by 2 e deviations moves its root by e. */
static const double MOMENT_PER_DISTANCE = 2;

typedef struct {
  double log_evidence;
  /* The L2 distance between the roots of the density and the posterior, which is sqrt(2) times
   * their Hellinger distance; or, if that is more, the largest error of a mean or a deviation, over
   * the deviation and MOMENT_PER_DISTANCE. */
  double error;
  double effective_share; /* of the density's own samples */
} density_check;

/* Collective. Half of the samples follow the density and half the peaks, so that mass which the
 * density misses counts too. Each `round` has samples of its own. */
density_check judge_density(pool *parent, const train *l, const peak_set *peaks, const density *d,
                            uint64_t seed, int64_t round);

/* Local. (y.rows): log (exp(l) rho / density), less the log evidence. */
double *log_weights(pool *out, const train *l, const density *d, matrix y, double log_evidence);

#endif
