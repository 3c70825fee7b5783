/* Trains for tests, and their values by plain loops. All is collective, and made in test_pool. */
#ifndef SUPPORT_TRAINS_H
#define SUPPORT_TRAINS_H

#include "tt/train.h"

typedef struct {
  int64_t nodes; /* 0 for a scalar */
  int64_t modes, rank, size;
  double decay; /* the slice of degree k in mode m is of size (decay / (m + 1))^k; 0 for no decay */
  exptt_basis basis;
  uint64_t seed;
} train_recipe;

/* The same function on any number of processes. */
train *random_train(train_recipe recipe);

/* The scalar sum_m term(y_m), of rank 2, where term = sum_k coefficients[k] p_k. */
train *sum_of_terms(int64_t modes, const double *coefficients, int64_t size, exptt_basis basis);

/* The scalar y^T a y + b^T y in Hermite polynomials, unrounded. `a` is symmetric. */
train *quadratic_form(matrix a, const double *b);

/* Local. mean_j + sum_m slopes[j, m] p_1(y_m), from this process's rows. `mean` is null for 0, and
 * `bases` for Hermite. */
train *train_affine(pool *out, int64_t nodes, const double *mean, matrix slopes,
                    const exptt_basis *bases);

/* mean + sum_m amplitude cos(pi m x_j) y_m / m^2, at `nodes` points x_j of [0, 1]. */
train *cosine_field(int64_t nodes, int64_t modes, double amplitude, double mean);

/* Local. The value at this process's node j. */
double value_at(const train *t, int64_t j, const double *y);

/* Local. (this process's nodes, product of sizes): all coefficients, the last mode fastest. */
matrix dense_coefficients(const train *t);

/* sqrt(mean_j sum_i (u_j(y_i) - f_j(y_i))^2 / sum_i f_j(y_i)^2) on samples, for f = function(h). */
double sampled_distance(const train *u, const train *h, double (*function)(double));

#endif
