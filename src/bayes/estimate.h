/* The evidence and moments from a proposal's exact weights, by randomised quasi-Monte Carlo; and
 * the samples and marginals that follow from them. */
#ifndef BAYES_ESTIMATE_H
#define BAYES_ESTIMATE_H

#include "bayes/own_moments.h"
#include "bayes/proposal.h"

typedef struct {
  int64_t points;
  double log_evidence, effective_share;
  own_moments moments;
  double evidence_error, *mean_errors; /* standard errors: (1) and (M) */
  /* Three standard errors of the log evidence, and of each mean and deviation over the deviation,
   * whichever is the largest. */
  double error;
  weighted_draws kept; /* the first points, on all processes; their weights sum to 1 */
} estimate;

/* Collective. Doubles the points until the error meets `goal`, or cannot within `most`. */
estimate estimate_to_goal(pool *out, const proposal *q, double goal, int64_t most, uint64_t seed);

/* Collective. Sets x (my_part(total), M) to independent points whose weights are nearly equal, and
 * `log_weights` to those. */
void estimate_sample(pool *parent, const proposal *q, const estimate *e, int64_t total,
                     uint64_t seed, matrix x, double *log_weights);

#endif
