/* The gradient system of w(h) on samples of rho: its residual, and the targets for its means.
 * Candidates have orthonormal cores. All is collective. */
#ifndef HOLONOMIC_SAMPLED_SYSTEM_H
#define HOLONOMIC_SAMPLED_SYSTEM_H

#include "holonomic/composition.h"

/* For V = (u, w'(h), w''(h), ...), with the last equation divided by the norm of the leading
 * coefficient: relative to |w(h_j)|, and a root mean square over the nodes. */
double system_residual(pool *parent, const composition *c, const train *u, uint64_t seed);

/* (this process's nodes, 2): the mean and the norm of a derivative of w at h. With `u` as a control
 * variate, the mean's error is that of `u` over the root of the number of samples. */
matrix sample_moments(pool *out, const composition *c, const train *u, int64_t derivative,
                      uint64_t seed, int64_t round);

#endif
