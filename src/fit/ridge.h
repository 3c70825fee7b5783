/* Linear least squares that stays tame where the samples see little, and tells how much that is.
 *
 * The unknowns are the coefficients c_t of orthonormal functions, each with a multi-index t. They
 * have a normal prior of variance s_t^2, and the equations have noise of variance sigma^2, so
 *
 *   c = argmin |A c - f|^2 + sigma^2 sum_t c_t^2 / s_t^2.
 *
 * The trace of the posterior covariance is the expected squared L2 error. A combination of terms
 * that is small at all samples adds its whole prior variance to it. */
#ifndef FIT_RIDGE_H
#define FIT_RIDGE_H

#include "fit/terms.h"

typedef struct {
  const term_set *terms; /* the first has the index 0, and no prior */
  matrix triangle;       /* of the QR factorisation of [A f], where f has K columns */
  double equations;      /* with independent noise */
} ridge_problem;

typedef struct {
  matrix coefficients; /* (K, terms), of the least expected error */
  double unseen;       /* that error, with a margin */
  double residual;     /* |A c - f| */
  double freedom;      /* the effective number of terms: the trace of the hat matrix */
  matrix squares;      /* (1, terms): the mean squares to expect of the true coefficients */
} ridge_solution;

/* Collective. The deviation of f should be about 1. */
ridge_solution ridge_solve(pool *out, ridge_problem problem);

#endif
