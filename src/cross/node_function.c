#include "cross/node_function.h"

#include "linalg/vector_exp.h"

#include <float.h>
#include <math.h>

double node_function_weighted(const node_function *f, double *values, const double *log_weights,
                              int64_t count) {
  if (!f->outer) {
    for (int64_t i = 0; i < count; i++)
      values[i] += log_weights[i];
    return exponentiate_below_largest(values, count);
  }
  f->outer(f->data, values, count);
  matrix row = matrix_view(values, 1, count);
  bool vanishes = matrix_largest(row) < DBL_MIN;
  if (vanishes) /* as with exp, no row is 0: this one becomes the least constant */
    matrix_fill(row, 1);
  double top = -INFINITY;
  for (int64_t i = 0; i < count; i++)
    top = log_weights[i] > top ? log_weights[i] : top;
  enum { BLOCK = 256 };
  for (int64_t first = 0; first < count; first += BLOCK) {
    double weights[BLOCK];
    matrix some = matrix_view(weights, 1, imin(BLOCK, count - first));
    matrix_copy(some, matrix_view((double *)log_weights + first, 1, some.cols));
    exponentiate(weights, some.cols, top);
    matrix_scale_cols(matrix_cols(row, first, some.cols), weights);
  }
  return top + matrix_extract_scale(row) + (vanishes ? log(DBL_MIN) : 0);
}

double node_function_on_line(pool *scratch, const node_function *f, const line_pass *pass,
                             int64_t i, matrix y, const double *log_weights, double *values) {
  double *log_scales = NEW(scratch, double, y.rows);
  line_values(pass, i, y, values, log_scales);
  for (int64_t q = 0; q < y.rows; q++)
    if (log_scales[q] != 0)
      values[q] = fmax(-1e300, fmin(unscaled(values[q], log_scales[q]), 1e300));
  return node_function_weighted(f, values, log_weights, y.rows);
}
