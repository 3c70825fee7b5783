/* exp(h) is a product of independent factors. With their spreads c_m (stats/exp_factor.h) and the
 * sum C of those,
 *
 *   variance = mean^2 exp(C) (1 - exp(-C)),
 *   total index = (1 - exp(-c_m)) / (1 - exp(-C)),   first index = total index exp(c_m - C).
 *
 * In this form, and in logarithms, nothing cancels or overflows before the result does. */
#include "stats/affine_moments.h"

#include "base/progress_meter.h"
#include "basis/exp_series.h"
#include "stats/exp_factor.h"
#include "tt/affine.h"

#include <inttypes.h>
#include <math.h>

/* Between these, the squares of slopes and their sums are normal doubles. Below the first, exp(h)
 * is linear in the slopes to far beyond round-off. */
static const double SMALL_SLOPE = 1e-50, LARGEST_ENTRY = 1e50;

static node_moments moments_new(pool *out, int64_t nodes, int64_t modes) {
  return (node_moments){NEW(out, double, nodes), NEW(out, double, nodes), NEW(out, double, nodes),
                        matrix_zeros(out, nodes, modes), matrix_zeros(out, nodes, modes)};
}

static matrix slopes_at(matrix rows, int64_t j) {
  return matrix_cols(matrix_rows(rows, j, 1), 1, rows.cols - 1);
}

/* Fills in the indices of h_j, and returns its standard deviation. */
static double fill_linear_indices(node_moments moments, int64_t j, matrix slopes) {
  double deviation = matrix_norm(slopes);
  for (int64_t m = 0; m < slopes.cols && deviation > 0; m++)
    AT(moments.first, j, m) = AT(moments.total, j, m) = pow(slopes.data[m] / deviation, 2);
  return deviation;
}

node_moments affine_moments(pool *out, matrix rows) {
  node_moments moments = moments_new(out, rows.rows, rows.cols - 1);
  for (int64_t j = 0; j < rows.rows; j++) {
    double deviation = fill_linear_indices(moments, j, slopes_at(rows, j));
    moments.mean[j] = AT(rows, j, 0);
    moments.variance[j] = deviation * deviation;
    moments.log_variance[j] = 2 * log(deviation);
  }
  return moments;
}

matrix affine_coefficients(pool *out, matrix rows, matrix degrees) {
  matrix values = matrix_zeros(out, rows.rows, degrees.rows);
  for (int64_t i = 0; i < degrees.rows; i++) {
    double total = 0;
    int64_t column = 0;
    for (int64_t m = 0; m < degrees.cols; m++) {
      total += AT(degrees, i, m);
      column = AT(degrees, i, m) > 0 ? m + 1 : column;
    }
    if (total <= 1)
      matrix_copy(matrix_cols(values, i, 1), matrix_cols(rows, column, 1));
  }
  return values;
}

matrix exponent_rows(pool *out, const train *h) {
  exptt_context *context = pool_context(out);
  matrix rows = {0};
  if (!train_affine_rows(out, h, &rows))
    refuse(
        context,
        "the exponent is not affine in its variables, so the statistics of its exponential have no "
        "closed form; compute it with exp, and take stats of that, or use eval --exp for "
        "realisations");
  int64_t first = my_part(context, h->nodes).first;
  for (int64_t j = 0; j < rows.rows; j++) {
    double largest = matrix_largest(matrix_rows(rows, j, 1));
    if (!(largest < LARGEST_ENTRY))
      refuse(context, "at node %" PRId64 " the exponent is of size %.3g; the limit is %g",
             first + j, largest, LARGEST_ENTRY);
    for (int64_t m = 0; m < h->modes; m++)
      if (h->cores[m].basis == EXPTT_LAGUERRE && AT(rows, j, m + 1) >= 0.5)
        refuse(context,
               "exp(h) has no variance: at node %" PRId64
               " the slope in the exponentially distributed "
               "variable %" PRId64 " is %g, and must be below 1/2",
               first + j, m + 1, AT(rows, j, m + 1));
  }
  return rows;
}

static double log_mean(const train *h, const double *row) {
  double sum = 0;
  for (int64_t m = 0; m < h->modes; m++)
    sum += exp_log_mean(h->cores[m].basis, row[m + 1]);
  return row[0] + sum;
}

/* Fills in the indices of exp(h_j), and returns log(variance / mean^2). The largest spread is kept
 * apart from the rest, since C - c_m would cancel for it. */
static double fill_exp_indices(node_moments moments, int64_t j, const train *h, matrix slopes) {
  if (matrix_largest(slopes) < SMALL_SLOPE)
    return 2 * log(fill_linear_indices(moments, j, slopes));
  double *spreads = matrix_row(moments.first, j), rest = 0;
  int64_t top = 0;
  for (int64_t m = 0; m < h->modes; m++) {
    spreads[m] = factor_spread(h->cores[m].basis, slopes.data[m]);
    top = spreads[m] > spreads[top] ? m : top;
  }
  for (int64_t m = 0; m < h->modes; m++)
    rest += m == top ? 0 : spreads[m];
  double sum = spreads[top] + rest, varying = -expm1(-sum);
  for (int64_t m = 0; m < h->modes; m++) {
    AT(moments.total, j, m) = -expm1(-spreads[m]) / varying;
    AT(moments.first, j, m) = AT(moments.total, j, m) * exp(m == top ? -rest : spreads[m] - sum);
  }
  return sum + log(varying);
}

node_moments exp_moments(pool *out, const train *h, matrix rows) {
  node_moments moments = moments_new(out, rows.rows, h->modes);
  progress_meter loop = meter_begin(pool_context(out), "moments", (double)rows.rows);
  for (int64_t j = 0; j < rows.rows; j++) {
    double logarithm = log_mean(h, matrix_row(rows, j));
    moments.mean[j] = exp(logarithm);
    moments.log_variance[j] = 2 * logarithm + fill_exp_indices(moments, j, h, slopes_at(rows, j));
    moments.variance[j] = exp(moments.log_variance[j]);
    meter_at(&loop, (double)j);
  }
  meter_end(&loop);
  return moments;
}

matrix exp_coefficients(pool *out, const train *h, matrix rows, matrix degrees) {
  matrix values = matrix_unset(out, rows.rows, degrees.rows);
  progress_meter loop = meter_begin(pool_context(out), "coefficients", (double)rows.rows);
  for (int64_t j = 0; j < rows.rows; j++) {
    double constant = log_mean(h, matrix_row(rows, j));
    for (int64_t i = 0; i < degrees.rows; i++) {
      double logarithm = constant, sign = 1;
      for (int64_t m = 0; m < h->modes; m++) {
        int64_t k = (int64_t)AT(degrees, i, m);
        logarithm += factor_log_coefficient(h->cores[m].basis, AT(rows, j, m + 1), k);
        sign = k % 2 && AT(rows, j, m + 1) < 0 ? -sign : sign;
      }
      AT(values, j, i) = sign * exp(logarithm);
    }
    meter_at(&loop, (double)j);
  }
  meter_end(&loop);
  return values;
}
