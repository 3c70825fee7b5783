/* Row-major views of dense matrices, and their arithmetic. All of it is local, and takes empty
 * matrices. Each dimension must fit the 32 bits of BLAS; the number of entries need not. */
#ifndef BASE_MATRIX_H
#define BASE_MATRIX_H

#include "base/pool.h"

typedef struct {
  double *data;
  int64_t rows, cols, stride;
} matrix;

#define AT(a, i, j) ((a).data[(i) * (a).stride + (j)])

/* Which of the two factors are transposed. */
typedef enum { NN, NT, TN, TT } transposes;

static inline matrix matrix_view(double *data, int64_t rows, int64_t cols) {
  return (matrix){data, rows, cols, cols};
}

static inline double *matrix_row(matrix a, int64_t i) {
  return a.data + i * a.stride;
}

static inline matrix matrix_rows(matrix a, int64_t first, int64_t count) {
  return (matrix){matrix_row(a, first), count, a.cols, a.stride};
}

static inline matrix matrix_cols(matrix a, int64_t first, int64_t count) {
  return (matrix){a.data + first, a.rows, count, a.stride};
}

/* At most `count` rows from `first` on: the blocks of a streamed pass. */
static inline matrix matrix_block(matrix a, int64_t first, int64_t count) {
  return matrix_rows(a, first, imin(count, a.rows - first));
}

/* `a` must be contiguous. */
static inline matrix matrix_reshape(matrix a, int64_t rows, int64_t cols) {
  return matrix_view(a.data, rows, cols);
}

/* Row i, seen as a matrix. */
static inline matrix matrix_of_row(matrix a, int64_t i, int64_t rows, int64_t cols) {
  return matrix_view(matrix_row(a, i), rows, cols);
}

/* New contiguous matrices. */
matrix matrix_unset(pool *out, int64_t rows, int64_t cols);
matrix matrix_zeros(pool *out, int64_t rows, int64_t cols);
matrix matrix_filled(pool *out, int64_t rows, int64_t cols, double value);
matrix matrix_identity(pool *out, int64_t size);
matrix matrix_clone(pool *out, matrix a);
matrix matrix_transposed(pool *out, matrix a);
matrix matrix_above(pool *out, matrix top, matrix bottom);
matrix matrix_beside(pool *out, matrix left, matrix right);
matrix matrix_pick_rows(pool *out, matrix a, const int64_t *rows, int64_t count);

void matrix_fill(matrix a, double value);
void matrix_copy(matrix to, matrix from);
void matrix_copy_transposed(matrix to, matrix from);
void matrix_scale(matrix a, double factor);
void matrix_scale_rows(matrix a, const double *factors);
void matrix_scale_cols(matrix a, const double *factors);

/* y += factor x */
void matrix_add(matrix y, double factor, matrix x);

double vector_dot(const double *a, const double *b, int64_t count);
double matrix_dot(matrix a, matrix b);
double matrix_largest(matrix a);
bool matrix_is_finite(matrix a);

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

/* op(a) op(b) */
matrix multiply(pool *out, transposes how, matrix a, matrix b);

/* [i, (x y)] = a[i, x] b[i, y] */
matrix matrix_row_products(pool *out, matrix a, matrix b);

/* Adds a a^T to the upper triangle of `sum`. */
void matrix_add_outer(matrix sum, matrix a);

/* Copies the upper triangle to the lower. */
void matrix_mirror_upper(matrix a);

/* a^T a */
matrix matrix_gram(pool *out, matrix a);

#endif
