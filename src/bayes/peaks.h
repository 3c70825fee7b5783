/* The local maxima of a posterior, each with a Gaussian of its shape, in the free variables of
 * bayes/target.h. They come from Newton's method, started at many samples of the prior. */
#ifndef BAYES_PEAKS_H
#define BAYES_PEAKS_H

#include "linalg/gaussian.h"
#include "tt/train.h"

typedef struct {
  int64_t count;  /* at least 1 */
  gaussian *laws; /* (count) */
  double *shares; /* (count): of the mass, roughly */
  bool unbounded; /* the density rises or stays level without end, so the evidence is infinite */
  bool remote;    /* a few searches ran off, far from the prior, and were left out */
} peak_set;

/* Collective. Leaves out the peaks with less than `least_share` of the mass and of each
 * variance. */
peak_set find_peaks(pool *out, const train *l, double least_share, uint64_t seed);

/* Local. Sets the mean (1, M) and the covariance (M, M) of the peaks' mixture. */
void peak_moments(pool *parent, const peak_set *peaks, matrix mean, matrix covariance);

#endif
