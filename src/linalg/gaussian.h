/* The normal law of mean + factor z, for standard normal z. All functions are local. */
#ifndef LINALG_GAUSSIAN_H
#define LINALG_GAUSSIAN_H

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

#endif
