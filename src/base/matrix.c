#include "base/matrix.h"

#include <math.h>
#include <string.h>

matrix matrix_unset(pool *out, int64_t rows, int64_t cols) {
  return matrix_view(pool_allocate(out, rows, (size_t)cols * sizeof(double)), rows, cols);
}

matrix matrix_zeros(pool *out, int64_t rows, int64_t cols) {
  return matrix_view(pool_zeroed(out, rows, (size_t)cols * sizeof(double)), rows, cols);
}

matrix matrix_filled(pool *out, int64_t rows, int64_t cols, double value) {
  matrix a = matrix_unset(out, rows, cols);
  matrix_fill(a, value);
  return a;
}

matrix matrix_identity(pool *out, int64_t size) {
  matrix a = matrix_zeros(out, size, size);
  for (int64_t i = 0; i < size; i++)
    AT(a, i, i) = 1;
  return a;
}

matrix matrix_clone(pool *out, matrix a) {
  matrix copy = matrix_unset(out, a.rows, a.cols);
  matrix_copy(copy, a);
  return copy;
}

matrix matrix_transposed(pool *out, matrix a) {
  matrix copy = matrix_unset(out, a.cols, a.rows);
  matrix_copy_transposed(copy, a);
  return copy;
}

matrix matrix_above(pool *out, matrix top, matrix bottom) {
  matrix both = matrix_unset(out, top.rows + bottom.rows, top.cols);
  matrix_copy(matrix_rows(both, 0, top.rows), top);
  matrix_copy(matrix_rows(both, top.rows, bottom.rows), bottom);
  return both;
}

matrix matrix_beside(pool *out, matrix left, matrix right) {
  matrix both = matrix_unset(out, left.rows, left.cols + right.cols);
  matrix_copy(matrix_cols(both, 0, left.cols), left);
  matrix_copy(matrix_cols(both, left.cols, right.cols), right);
  return both;
}

matrix matrix_pick_rows(pool *out, matrix a, const int64_t *rows, int64_t count) {
  matrix picked = matrix_unset(out, count, a.cols);
  for (int64_t i = 0; i < count; i++)
    matrix_copy(matrix_rows(picked, i, 1), matrix_rows(a, rows[i], 1));
  return picked;
}

void matrix_fill(matrix a, double value) {
  for (int64_t i = 0; i < a.rows; i++)
    for (int64_t j = 0; j < a.cols; j++)
      AT(a, i, j) = value;
}

void matrix_copy(matrix to, matrix from) {
  for (int64_t i = 0; i < from.rows && from.cols > 0; i++)
    memcpy(matrix_row(to, i), matrix_row(from, i), (size_t)from.cols * sizeof(double));
}

void matrix_copy_transposed(matrix to, matrix from) {
  enum { TILE = 8 }; /* a cache line of each row; the fixed count lets the compiler unroll */
  int64_t top = 0;
  for (; top + TILE <= from.rows; top += TILE)
    for (int64_t j = 0; j < from.cols; j++) {
      double *restrict line = &AT(to, j, top);
      const double *restrict column = &AT(from, top, j);
      for (int i = 0; i < TILE; i++)
        line[i] = column[i * from.stride];
    }
  for (int64_t j = 0; j < from.cols; j++)
    for (int64_t i = top; i < from.rows; i++)
      AT(to, j, i) = AT(from, i, j);
}

bool matrix_is_finite(matrix a) {
  for (int64_t i = 0; i < a.rows; i++)
    for (int64_t j = 0; j < a.cols; j++)
      if (!isfinite(AT(a, i, j)))
        return false;
  return true;
}
