#include "field/toeplitz.h"

#include <math.h>

/* Rows 0 ... n - 1 are cosines, and row n - 1 + k is the sine of frequency k. With `analysis`, each
 * row instead gives the s_k of its frequency. */
static matrix wave_rows(pool *out, int64_t n, bool analysis) {
  int64_t half = n - 1;
  matrix rows = matrix_filled(out, imax(1, 2 * half), n, 1);
  for (int64_t row = 0; row < 2 * half; row++)
    for (int64_t i = 0, k = row <= half ? row : row - half; i < n; i++) {
      double angle = M_PI * (double)(k * i % (2 * half)) / (double)half;
      AT(rows, row, i) = analysis || row <= half ? cos(angle) : sin(angle);
      if (analysis)
        AT(rows, row, i) *= (i % half ? 2 : 1) * (k % half ? 1 : 0.5) / (double)half;
    }
  return rows;
}

/* Each step maps the first axis and moves it to the end, so three restore the order. The result is
 * in buffers[0] if `back` is false, and in buffers[1] otherwise. */
static matrix transformed(const matrix maps[3], bool back, matrix values, double *buffers[2]) {
  for (int axis = 0; axis < 3; axis++) {
    int64_t from = back ? maps[axis].rows : maps[axis].cols;
    int64_t to = back ? maps[axis].cols : maps[axis].rows, rest = values.cols / from;
    double *next = buffers[(axis + back) % 2];
    gemm(back ? TN : TT, 1, matrix_reshape(values, from, rest), maps[axis], 0,
         matrix_view(next, rest, to));
    values = matrix_view(next, 1, rest * to);
  }
  return values;
}

toeplitz toeplitz_new(pool *out, const int64_t sizes[3], const double *kernel) {
  pool *scratch = pool_new(out);
  toeplitz t;
  matrix analyses[3];
  int64_t length = 1;
  for (int axis = 0; axis < 3; axis++) {
    t.waves[axis] = wave_rows(out, sizes[axis], false);
    analyses[axis] = wave_rows(scratch, sizes[axis], true);
    length *= t.waves[axis].rows;
  }
  double *buffers[] = {NEW(out, double, length), NEW(scratch, double, length)};
  matrix values = matrix_view((double *)kernel, 1, sizes[0] * sizes[1] * sizes[2]);
  t.spectrum = transformed(analyses, false, values, buffers);
  pool_free(scratch);
  return t;
}

void toeplitz_apply(pool *parent, const toeplitz *t, matrix functions) {
  pool *scratch = pool_new(parent);
  matrix work = matrix_unset(scratch, 2, t->spectrum.cols);
  double *buffers[] = {matrix_row(work, 0), matrix_row(work, 1)};
  for (int64_t i = 0; i < functions.rows; i++) {
    matrix function = matrix_rows(functions, i, 1);
    matrix waves = transformed(t->waves, false, function, buffers);
    matrix_scale_cols(waves, t->spectrum.data);
    matrix_copy(function, transformed(t->waves, true, waves, buffers));
  }
  pool_free(scratch);
}
