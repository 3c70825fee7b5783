/* Row-major views of arrays of numbers, and their copies; linalg/dense.h has the arithmetic. All of
 * it is local, and takes empty matrices. */
#ifndef BASE_MATRIX_H
#define BASE_MATRIX_H

#include "base/pool.h"

typedef struct {
  double *data;
  int64_t rows, cols, stride;
} matrix;

#define AT(a, i, j) ((a).data[(i) * (a).stride + (j)])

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
bool matrix_is_finite(matrix a);

#endif
