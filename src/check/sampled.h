/* The error of a candidate against exp(h) on fresh samples. It sees what the residual cannot: a
 * wrong constant factor.
 *
 * Samples of rho miss a narrow or distant peak, so half of them follow u^2 rho instead, and
 * importance weights make the sums estimate norms in L2(rho). Candidates have rows of length 1 or
 * 0, and cores with orthonormal rows. All is collective. */
#ifndef CHECK_SAMPLED_H
#define CHECK_SAMPLED_H

#include "check/exponent.h"

typedef struct {
  double *squares; /* (this process's nodes): |u_j - exp h_j|^2 / |exp h_j|^2 */
  double error;    /* their root mean */
  double plain;    /* the same from the samples of rho alone, without weights */
} sampled_errors;

/* Each `round` has samples of its own. */
sampled_errors sample_errors(pool *out, const exponent *e, const train *u, uint64_t seed,
                             int64_t round);

/* First gives each node of `u` the factor that fits exp(h) best on other samples. */
sampled_errors scale_and_sample(pool *out, const exponent *e, train *u, uint64_t seed,
                                int64_t round);

#endif
