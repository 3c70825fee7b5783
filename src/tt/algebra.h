/* Exact algebra on trains. All is collective. Operands must pass train_require_alike. */
#ifndef TT_ALGEBRA_H
#define TT_ALGEBRA_H

#include "tt/train.h"

/* value * exp(log_scale) */
typedef struct {
  double value, log_scale;
} scaled_number;

/* alpha a + beta b; ranks add. */
train *train_sum(pool *out, double alpha, const train *a, double beta, const train *b);

train *train_scaled(pool *out, const train *a, double factor);

/* a b; ranks multiply and degrees add. */
train *train_product(pool *out, const train *a, const train *b);

/* Local. [a, a'] = E[A_a B_a'], for the functions A and B right of the nodes, up to a factor whose
 * logarithm is added to `log_scale`. */
matrix train_overlaps(pool *out, const train *a, const train *b, double *log_scale);

/* sum_j E[a_j b_j] */
scaled_number train_dot(pool *parent, const train *a, const train *b);

#endif
