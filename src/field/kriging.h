/* Simple kriging of a field of variance 1. With the correlations k(x) to the sites, and K between
 * them with the noise on its diagonal, the conditional law has
 *
 *   the mean k(x) K^-1 values,  and the covariance c(x, z) - k(x) K^-1 k(z)^T.
 *
 * Positions are in correlation lengths. All functions but the first are local. */
#ifndef FIELD_KRIGING_H
#define FIELD_KRIGING_H

#include "field/correlation.h"

typedef struct {
  const correlation *correlation;
  matrix sites;   /* (n, axes) */
  matrix factor;  /* (n, n): r with r^T r = K, in the upper triangle */
  matrix weights; /* (1, n): K^-1 values */
  double nugget;  /* the least noise, as a variance; the mean misses value i by nugget weights[i] */
} kriging;

/* Collective. `noise` holds variances. */
const kriging *kriging_new(pool *out, const correlation *c, matrix sites, const double *values,
                           const double *noise);

/* The conditional mean and variance at the rows of `points`. */
void kriging_at(pool *parent, const kriging *k, matrix points, double *means, double *variances);

/* (points, n): k(x) r^-1, whose products are the covariance that the sites explain. */
matrix kriging_explained(pool *out, const kriging *k, matrix points);

#endif
