/* The principal components of sampled values, by a randomised SVD in which every process keeps to
 * its own nodes. Each node is first divided by its unit, and all by sqrt(J), so that
 * the Euclidean norm of a sample's error is the root mean square over the nodes. */
#ifndef FIT_COMPONENTS_H
#define FIT_COMPONENTS_H

#include "fit/samples.h"

/* values[i, j] = units[j] sqrt(J) (scores[i, :] . basis[j, :] + a remainder) */
typedef struct {
  matrix basis;     /* (this process's nodes, K), orthonormal columns */
  matrix scores;    /* (samples, K), by falling norm */
  double *norms;    /* (K): their root mean squares */
  double remainder; /* the mean of its squared norm */
} components;

/* Collective. Of the samples in `list`, in its order. K is as large as a remainder of `tolerance`
 * takes, up to about `limit`. */
components principal_components(pool *out, const exptt_samples *s, sample_list list,
                                const double *units, double tolerance, int64_t limit,
                                uint64_t seed);

#endif
