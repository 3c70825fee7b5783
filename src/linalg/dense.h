/* Arithmetic on dense matrices. All of it is local, and takes empty matrices. Each dimension must
 * fit the 32 bits of BLAS; the number of entries need not. */
#ifndef LINALG_DENSE_H
#define LINALG_DENSE_H

#include "base/matrix.h"

/* Which of the two factors are transposed. */
typedef enum { NN, NT, TN, TT } transposes;

void matrix_scale(matrix a, double factor);
void matrix_scale_rows(matrix a, const double *factors);
void matrix_scale_cols(matrix a, const double *factors);

/* y += factor x */
void matrix_add(matrix y, double factor, matrix x);

double vector_dot(const double *a, const double *b, int64_t count);
double matrix_dot(matrix a, matrix b);
double matrix_largest(matrix a);

/* a[i, :] . b[i, :], and |a[i, :]|^2 */
static inline double row_dot(matrix a, matrix b, int64_t i) {
  return vector_dot(matrix_row(a, i), matrix_row(b, i), a.cols);
}

static inline double row_square(matrix a, int64_t i) {
  return row_dot(a, a, i);
}

/* The Frobenius norm, without overflow or underflow. */
double matrix_norm(matrix a);
double column_norm(matrix a, int64_t j);

/* Divides by a power of two, so that the largest entry is near 1. Returns its logarithm, which is 0
 * for a zero matrix. */
double matrix_extract_scale(matrix a);

/* value exp(log_scale), also where the factor alone would overflow. */
double unscaled(double value, double log_scale);

/* c = alpha op(a) op(b) + beta c */
void gemm(transposes how, double alpha, matrix a, matrix b, double beta, matrix c);

/* In place, for an upper triangular r: a <- a r, a <- a r^-1, a <- r a, and a <- r^-1 a. */
void times_triangle(matrix a, matrix r);
void divide_by_triangle(matrix a, matrix r);
void triangle_times(matrix r, matrix a);
void triangle_solve(matrix r, matrix a);

/* Likewise: a <- a r^T, and r <- r^-1. */
void times_transposed_triangle(matrix a, matrix r);
void triangle_invert(matrix r);

/* Replaces each row b of `rows` by the solution of r x = b, for an upper triangular r. */
void solve_upper_for_rows(matrix r, matrix rows);

/* op(a) op(b) */
matrix multiply(pool *out, transposes how, matrix a, matrix b);

/* c[i, j] *= (a b)[i, j], for an `a` of few columns. */
void scale_by_product(matrix c, matrix a, matrix b);

/* [i, (x y)] = a[i, x] b[i, y] */
void set_row_products(matrix products, matrix a, matrix b);
matrix matrix_row_products(pool *out, matrix a, matrix b);

/* Adds a a^T to the upper triangle of `sum`. */
void matrix_add_outer(matrix sum, matrix a);

/* Copies the upper triangle to the lower. */
void matrix_mirror_upper(matrix a);

/* a^T a */
matrix matrix_gram(pool *out, matrix a);

/* This process's best rate in GFLOP/s, over a few products that take a millisecond together. */
double gemm_gflops(pool *parent);

#endif
