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

/* sum_j E[a_j b_j] */
scaled_number train_dot(pool *parent, const train *a, const train *b);

#endif
