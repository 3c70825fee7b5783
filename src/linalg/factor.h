/* Factorisations of a matrix on one process, by LAPACK. For an (m, n) matrix, k = min(m, n). */
#ifndef LINALG_FACTOR_H
#define LINALG_FACTOR_H

#include "linalg/dense.h"

typedef struct {
  matrix q; /* (m, k), orthonormal columns */
  matrix r; /* (k, n), upper triangular */
} qr_factors;

typedef struct {
  matrix u;       /* (m, k) */
  double *values; /* (k), descending */
  matrix vt;      /* (k, n) */
} svd_factors;

typedef struct {
  double *values; /* (n), ascending */
  matrix vectors; /* (n, n), one in each row */
} eigen_pairs;

/* Fails unless LAPACK's `info` is 0. */
void check_lapack(exptt_context *context, const char *routine, int info);

qr_factors factor_qr(pool *out, matrix a);

/* The r of factor_qr alone, in memory that does not grow with m. */
matrix factor_triangle(pool *out, matrix a);

svd_factors factor_svd(pool *out, matrix a);

/* `a` is symmetric. */
eigen_pairs factor_eigen(pool *out, matrix a);

/* Replaces the upper triangle of `a` by r, with a = r^T r; false if `a` is not positive definite.
 * The lower triangle is neither read nor written. */
bool factor_cholesky(matrix a);

/* a[order, order] is about r^T r */
typedef struct {
  matrix r;       /* (rank, n), with zeros below the diagonal */
  int64_t *order; /* (n) */
} pivoted_triangle;

/* Cholesky's method with pivoting, in the place of a positive semidefinite `a`. It stops when no
 * pivot after the first exceeds `smallest`. */
pivoted_triangle factor_pivoted(pool *out, matrix a, double smallest);

/* (rank, n): the same as f with f^T f = a. */
matrix factor_semidefinite(pool *out, matrix a, double smallest);

/* Solves r^T r x = b in place, for each row b of `rows`. */
void cholesky_solve(matrix r, matrix rows);

/* How many of the descending `values` remain, at least 1, if the squares of those dropped may sum
 * to `allowance`^2. */
int64_t kept_count(const double *values, int64_t count, double allowance);

#endif
