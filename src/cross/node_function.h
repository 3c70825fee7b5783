/* The functions f_j(y) = w(h_j(y)) of a train h, as cross and the sampled check
 * take them. */
#ifndef CROSS_NODE_FUNCTION_H
#define CROSS_NODE_FUNCTION_H

#include "basis/quadrature.h"
#include "tt/lines.h"

/* Replaces each value t by w(t), which must be finite. */
typedef void (*scalar_function)(const void *data, double *values, int64_t count);

typedef struct {
  const train *argument; /* h, with orthonormal rows in its cores and no log_scale */

  scalar_function outer; /* w; null for exp, whose values may leave the range of doubles */
  const void *data;
  quadrature_cache *rules;
  double singularities[2]; /* of w, on the real line */
  int singularity_count;
} node_function;

/* Local. Replaces values of h by those of w(h) exp(log_weights - scale). Returns the scale, which
 * makes the largest about 1. */
double node_function_weighted(const node_function *f, double *values, const double *log_weights,
                              int64_t count);

/* Local. The same for f on the line of point i of a pass over h, at the column `y`. */
double node_function_on_line(pool *scratch, const node_function *f, const line_pass *pass,
                             int64_t i, matrix y, const double *log_weights, double *values);

#endif
