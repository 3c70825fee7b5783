/* Stationary correlation functions, of points whose coordinates are in correlation lengths. All
 * functions are local. */
#ifndef FIELD_CORRELATION_H
#define FIELD_CORRELATION_H

#include "linalg/dense.h"

/* At distance s: exp(-s^2), exp(-s), and Matern's function of sqrt(2 smoothness) s. */
typedef enum { GAUSSIAN, EXPONENTIAL, MATERN } correlation_kind;

typedef struct {
  correlation_kind kind;
  double smoothness; /* as Matern's function would have it: 1/2, or infinite */
  matrix pieces;     /* for MATERN: Chebyshev coefficients, one interval of s^2 in each row */
} correlation;

correlation correlation_new(pool *out, correlation_kind kind, double smoothness);

/* At the squared distance s^2. */
double correlation_at(const correlation *c, double square);

/* Of two points with `axes` coordinates. */
double squared_distance(const double *a, const double *b, int64_t axes);
double correlation_of(const correlation *c, const double *a, const double *b, int64_t axes);

/* values[i, k] = c(a[i, :], b[k, :]) */
void correlation_table(const correlation *c, matrix a, matrix b, matrix values);

#endif
