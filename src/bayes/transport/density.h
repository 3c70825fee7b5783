/* A probability density that cannot be negative: y = mean + factor z, where z has the density
 * u(z)^2 rho(z). Variables of other bases than Hermite have y = z. */
#ifndef BAYES_TRANSPORT_DENSITY_H
#define BAYES_TRANSPORT_DENSITY_H

#include "linalg/gaussian.h"
#include "tt/train.h"

typedef struct {
  gaussian reference;
  train *root;             /* u: a replicated scalar (tt/replicated.h) of norm 1 */
  matrix mean, covariance; /* of y: (1, M) and (M, M) */
} density;

/* Collective. Computes the moments. It refers to its arguments. */
density density_new(pool *out, gaussian reference, train *root);

/* Local. (y.rows): log (density / rho) */
double *density_log_ratio(pool *out, const density *d, matrix y);

/* Local. (part.count, M): that part of `total` independent samples. */
matrix density_sample(pool *out, const density *d, range part, int64_t total, uint64_t seed);

/* Local. sum_k a[:, k, :]^T state b[:, k, :]: a step of an expectation across one mode. */
matrix expectation_step(pool *out, matrix state, core a, core b);

double matrix_trace(matrix a);

#endif
