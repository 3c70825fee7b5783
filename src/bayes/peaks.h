/* The modes of a posterior, each with Laplace's approximation, in the free variables of
 * bayes/target.h. They come from a multistart ascent by Newton's method. */
#ifndef BAYES_PEAKS_H
#define BAYES_PEAKS_H

#include "sampling/gaussian_mixture.h"
#include "tt/train.h"

typedef struct {
  const train *l;
  gaussian_mixture mixture; /* of at least one law; the shares are those of the mass, roughly */
  bool unbounded; /* the density rises or stays level without end, so the evidence is infinite */
  bool remote;    /* a few searches ran off, far from the prior, and were left out */
} peak_set;

/* Collective. It refers to `l`. Leaves out the peaks with less than `least_share` of the mass and
 * of each variance. */
peak_set find_peaks(pool *out, const train *l, double least_share, uint64_t seed);

/* Local. (y.rows): the logarithm of the share that one peak has in the mixture's density. */
double *peak_log_share(pool *out, const peak_set *peaks, int64_t peak, matrix y);

#endif
