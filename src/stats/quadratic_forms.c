/* x^T G x = x^T U x for a triangle U, and U x never leaves the registers. That is 1.5 times as fast
 * as BLAS's dtrmm with its copies, at ranks from 40 to 100. */
#include "stats/quadratic_forms.h"

#include "linalg/lanes.h"

enum { PANEL = 6 }; /* rows of U at a time: their lanes fill 12 of AVX2's 16 registers */

matrix form_packed(pool *out, matrix gram) {
  int64_t size = gram.rows, count = 0;
  for (int64_t top = 0; top < size; top += PANEL)
    count += size - top;
  matrix packed = matrix_zeros(out, count, PANEL);
  for (int64_t top = 0, done = 0; top < size; done += size - top, top += PANEL)
    for (int64_t a = top; a < imin(top + PANEL, size); a++)
      for (int64_t b = a; b < size; b++)
        AT(packed, done + b - top, a - top) = (a == b ? 1 : 2) * AT(gram, a, b);
  return matrix_reshape(packed, 1, count * PANEL);
}

/* `x` is (tiles, size + PANEL, LANES), and `sums` (tiles, LANES). The pragmas make the lanes the
 * loop that is vectorised; GCC would keep the type `lanes` in memory, unless it has AVX-512. */
VECTORISED static void add_form(const double *restrict panel, int64_t size,
                                const double *restrict x, int64_t tiles, double *restrict sums) {
  for (int64_t top = 0; top < size; panel += (size - top) * PANEL, top += PANEL)
    for (int64_t tile = 0; tile < tiles; tile++) {
      const double *own = x + tile * (size + PANEL) * LANES;
      double images[PANEL][LANES] = {{0}};
      for (int64_t b = top; b < size; b++)
#pragma GCC unroll PANEL
        for (int i = 0; i < PANEL; i++)
#pragma GCC unroll 1
          for (int lane = 0; lane < LANES; lane++)
            images[i][lane] += panel[(b - top) * PANEL + i] * own[b * LANES + lane];
      for (int i = 0; i < PANEL; i++)
#pragma GCC unroll 1
        for (int lane = 0; lane < LANES; lane++)
          sums[tile * LANES + lane] += images[i][lane] * own[(top + i) * LANES + lane];
    }
}

matrix form_values(pool *out, const matrix *forms, int64_t count, matrix x) {
  int64_t tiles = (x.cols + LANES - 1) / LANES;
  matrix tiled = matrix_zeros(out, tiles * (x.rows + PANEL), LANES),
         values = matrix_zeros(out, count, tiles * LANES);
  for (int64_t tile = 0; tile < tiles; tile++)
    matrix_copy(matrix_rows(tiled, tile * (x.rows + PANEL), x.rows),
                matrix_cols(x, tile * LANES, imin(LANES, x.cols - tile * LANES)));
  for (int64_t m = 0; m < count; m++) {
    add_form(forms[m].data, x.rows, tiled.data, tiles, matrix_row(values, m));
    profile_count_flops(2.0 * (double)forms[m].cols * (double)x.cols);
  }
  for (int64_t i = 0; i < values.rows * values.cols; i++) /* round-off */
    values.data[i] = values.data[i] < 0 ? 0 : values.data[i];
  return matrix_cols(values, 0, x.cols);
}
