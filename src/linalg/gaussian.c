#include "linalg/gaussian.h"

#include "base/call.h"
#include "linalg/factor.h"

#include <math.h>

matrix covariance_factor(pool *out, matrix covariance) {
  matrix upper = matrix_clone(out, covariance);
  for (int attempt = 0; !factor_cholesky(upper); attempt++) {
    if (attempt > 16)
      fail(pool_context(out), EXPTT_FAILURE, "a covariance left the range of doubles");
    matrix_copy(upper, covariance);
    for (int64_t i = 0; i < upper.rows; i++)
      AT(upper, i, i) += pow(10, attempt - 15) * matrix_largest(covariance);
  }
  matrix factor = matrix_zeros(out, upper.rows, upper.rows);
  for (int64_t i = 0; i < upper.rows; i++)
    for (int64_t j = 0; j <= i; j++)
      AT(factor, i, j) = AT(upper, j, i);
  return factor;
}

gaussian gaussian_new(pool *out, matrix mean, matrix factor) {
  /* L^-1 = L^T (L L^T)^-1 */
  gaussian g = {mean, factor, matrix_transposed(out, factor), 0};
  cholesky_solve(matrix_transposed(out, factor), g.inverse);
  for (int64_t i = 0; i < factor.rows; i++)
    g.log_determinant += log(AT(factor, i, i));
  return g;
}

matrix gaussian_forward(pool *out, const gaussian *g, matrix z) {
  matrix y = multiply(out, NT, z, g->factor);
  for (int64_t i = 0; i < y.rows; i++)
    matrix_add(matrix_rows(y, i, 1), 1, g->mean);
  return y;
}

matrix gaussian_backward(pool *out, const gaussian *g, matrix y) {
  matrix centred = matrix_clone(out, y);
  for (int64_t i = 0; i < y.rows; i++)
    matrix_add(matrix_rows(centred, i, 1), -1, g->mean);
  return multiply(out, NT, centred, g->inverse);
}

gaussian gaussian_widened(pool *out, const gaussian *g, double widening) {
  matrix factor = matrix_clone(out, g->factor);
  matrix_scale(factor, widening);
  return gaussian_new(out, g->mean, factor);
}

matrix gaussian_draw(pool *out, const gaussian *g, random_stream *stream) {
  matrix z = matrix_unset(out, 1, g->mean.cols);
  for (int64_t m = 0; m < z.cols; m++)
    z.data[m] = random_normal(stream);
  return gaussian_forward(out, g, z);
}

double *gaussian_squares(pool *out, const gaussian *g, matrix y) {
  matrix z = gaussian_backward(out, g, y);
  double *squares = NEW(out, double, y.rows);
  for (int64_t i = 0; i < y.rows; i++)
    squares[i] = vector_dot(matrix_row(z, i), matrix_row(z, i), z.cols);
  return squares;
}

double *gaussian_log_density(pool *out, const gaussian *g, matrix y) {
  double *values = gaussian_squares(out, g, y);
  for (int64_t i = 0; i < y.rows; i++)
    values[i] = -(values[i] + (double)y.cols * log(2 * M_PI)) / 2 - g->log_determinant;
  return values;
}
