/* The functions f_j(y) = exp(log_factors[j]) w(h_j(y)) of a train h, as cross and the sampled check
 * take them. */
#ifndef CROSS_NODE_FUNCTION_H
#define CROSS_NODE_FUNCTION_H

#include "basis/quadrature.h"
#include "tt/train.h"

/* Replaces each value t by w(t), which must be finite. */
typedef void (*scalar_function)(const void *data, double *values, int64_t count);

typedef struct {
  const train *argument;     /* h, with orthonormal rows in its cores and no log_scale */
  const double *log_factors; /* (this process's nodes) */
  scalar_function outer;     /* w; null for exp, whose values may leave the range of doubles */
  const void *data;
  quadrature_cache *rules;
} node_function;

/* Local. Replaces values of h by those of w(h) exp(log_weights - scale). Returns the scale, which
 * makes the largest about 1. */
double node_function_weighted(const node_function *f, double *values, const double *log_weights,
                              int64_t count);

#endif
