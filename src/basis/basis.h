/* The orthonormal polynomial families. Each has a measure rho, a weight sigma, and the operator
 * N p = -(sigma rho p')' / rho, of which p_k is an eigenfunction. All functions are local. */
#ifndef BASIS_BASIS_H
#define BASIS_BASIS_H

#include "base/random.h"
#include "linalg/dense.h"

#include <exptt/train.h>

enum { BASIS_COUNT = 3 };

/* y p_k = next(k + 1) p_{k+1} + middle(k) p_k + next(k) p_{k-1} */
double basis_middle(exptt_basis basis, int64_t k);
double basis_next(exptt_basis basis, int64_t k);

const char *basis_name(exptt_basis basis);

/* In any letter case; false for an unknown name. */
bool basis_from_name(const char *name, exptt_basis *basis);

/* N p_k = basis_eigenvalue(k) p_k */
double basis_eigenvalue(exptt_basis basis, int64_t k);

/* sigma(y) */
double basis_weight(exptt_basis basis, double y);

/* log rho(y) */
double basis_log_density(exptt_basis basis, double y);

/* A sample of rho. */
double basis_sample(exptt_basis basis, random_stream *stream);

/* p_0(y) ... p_{size-1}(y) */
void basis_evaluate(exptt_basis basis, double y, int64_t size, double *values);

/* The same divided by a factor that keeps them finite; returns its logarithm. */
double basis_evaluate_scaled(exptt_basis basis, double y, int64_t size, double *values);

/* The same for a column of points at once: row i of `values` is that of y[i], and the factor's
 * logarithm is added to log_factors[i]. */
void basis_evaluate_column(exptt_basis basis, matrix y, matrix values, double *log_factors);

/* sums[i] = sum_k coefficients[k] p_k(y[i]), likewise up to factors. */
void basis_sum_series(exptt_basis basis, matrix coefficients, matrix y, double *sums,
                      double *log_factors);

/* (size, size): E[p_i p_j'] */
matrix basis_derivative(pool *out, exptt_basis basis, int64_t size);

#endif
