/* A candidate for w(h) on fresh samples of rho. Candidates have orthonormal cores, and each `round`
 * has samples of its own. All is collective. */
#ifndef HOLONOMIC_SAMPLED_SYSTEM_H
#define HOLONOMIC_SAMPLED_SYSTEM_H

#include "holonomic/composition.h"

/* Both are relative to |w(h_j)|, root mean squares over the nodes, and never NaN. */
typedef struct {
  double error;
  /* Of the gradient system for V = (u, w'(h), w''(h), ...), with its last equation divided by the
   * norm of the leading coefficient. */
  double residual;
} holonomic_errors;

holonomic_errors sample_holonomic(pool *parent, const composition *c, const train *u, uint64_t seed,
                                  int64_t round);

/* (this process's nodes, 2): the mean and the norm of a derivative of w at h. With `u` as a control
 * variate, the mean's error is that of `u` over the root of the number of samples. */
matrix sample_moments(pool *out, const composition *c, const train *u, int64_t derivative,
                      uint64_t seed, int64_t round);

#endif
