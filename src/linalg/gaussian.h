/* The normal law of mean + factor z, for standard normal z. All functions are local. */
#ifndef LINALG_GAUSSIAN_H
#define LINALG_GAUSSIAN_H

#include "base/random.h"
#include "linalg/dense.h"

typedef struct {
  matrix mean;            /* (1, M) */
  matrix factor, inverse; /* (M, M), lower triangular */
  double log_determinant; /* of the factor */
} gaussian;

/* The lower Cholesky factor. A covariance that round-off made indefinite gets a larger diagonal. */
matrix covariance_factor(pool *out, matrix covariance);

/* It refers to its arguments. */
gaussian gaussian_new(pool *out, matrix mean, matrix factor);

/* mean + factor z for each row z, and the way back. */
matrix gaussian_forward(pool *out, const gaussian *g, matrix z);
matrix gaussian_backward(pool *out, const gaussian *g, matrix y);

/* The law with the same mean, and `widening` times the deviations. */
gaussian gaussian_widened(pool *out, const gaussian *g, double widening);

/* (1, M): a sample. */
matrix gaussian_draw(pool *out, const gaussian *g, random_stream *stream);

/* (y.rows): the squared Mahalanobis distances from the mean, and the log densities. */
double *gaussian_squares(pool *out, const gaussian *g, matrix y);
double *gaussian_log_density(pool *out, const gaussian *g, matrix y);

#endif
