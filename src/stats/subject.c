/* An affine h needs no cores, and exp(h) is a product of independent factors. With their spreads
 * c_m (basis/exp_series.h) and the sum C of those,
 *
 *   variance = mean^2 exp(C) (1 - exp(-C)),
 *   total index = (1 - exp(-c_m)) / (1 - exp(-C)),   first index = total index exp(c_m - C).
 *
 * In this form, and in logarithms, nothing cancels or overflows before the result does. */
#include "stats/subject.h"

#include "base/comm.h"
#include "base/progress_meter.h"
#include "basis/exp_series.h"
#include "stats/sum_moments.h"
#include "tt/terms.h"

#include <inttypes.h>
#include <math.h>

/* Between these, the squares of slopes and their sums are normal doubles. Below the first, exp(h)
 * is linear in the slopes to far beyond round-off. */
static const double SMALL_SLOPE = 1e-50, LARGEST_ENTRY = 1e50;

static affine_rows exponent_rows(pool *out, const train *h) {
  exptt_context *context = pool_context(out);
  affine_rows rows = {0};
  if (!train_affine_rows(out, h, &rows))
    refuse(
        context,
        "the exponent is not affine in its variables, so the statistics of its exponential have no "
        "closed form; compute it with exp, and take stats of that, or use eval --exp for "
        "realisations");
  int64_t first = my_part(context, h->nodes).first;
  for (int64_t j = 0; j < rows.mean.rows; j++) {
    double largest =
        fmax(fabs(AT(rows.mean, j, 0)), matrix_largest(matrix_rows(rows.slopes, j, 1)));
    if (!(largest < LARGEST_ENTRY))
      refuse(context, "at node %" PRId64 " the exponent is of size %.3g; the limit is %g",
             first + j, largest, LARGEST_ENTRY);
    for (int64_t m = 0; m < h->modes; m++)
      if (h->cores[m].basis == EXPTT_LAGUERRE && AT(rows.slopes, j, m) >= 0.5)
        refuse(context,
               "exp(h) has no variance: at node %" PRId64
               " the slope in the exponentially distributed "
               "variable %" PRId64 " is %g, and must be below 1/2",
               first + j, m + 1, AT(rows.slopes, j, m));
  }
  return rows;
}

subject subject_new(pool *out, const train *t, bool exponential) {
  if (exponential)
    return (subject){t, true, true, .rows = exponent_rows(out, t)};
  subject f = {.t = t};
  /* Only the cores' way keeps the indices of rows that log_scale takes beyond the doubles. */
  if (train_is_plain(t) &&
      comm_max_of(pool_context(out),
                  matrix_largest(matrix_view(t->log_scale, 1, t->spatial.rows))) == 0)
    f.affine = train_affine_rows(out, t, &f.rows);
  else if (!train_is_sum(t))
    f.t = train_formed(out, t);
  return f;
}

/* Fills in the indices of h_j, and returns its standard deviation. */
static double fill_linear_indices(node_moments moments, int64_t j, matrix slopes) {
  double deviation = matrix_norm(slopes);
  for (int64_t m = 0; m < slopes.cols && deviation > 0; m++)
    AT(moments.first, j, m) = AT(moments.total, j, m) = pow(slopes.data[m] / deviation, 2);
  return deviation;
}

static double log_mean(const train *h, affine_rows rows, int64_t j) {
  double sum = 0;
  for (int64_t m = 0; m < h->modes; m++)
    sum += exp_log_mean(h->cores[m].basis, AT(rows.slopes, j, m));
  return AT(rows.mean, j, 0) + sum;
}

/* Fills in the indices of exp(h_j), and returns log(variance / mean^2). The largest spread is kept
 * apart from the rest, since C - c_m would cancel for it. */
static double fill_exp_indices(node_moments moments, int64_t j, const train *h, matrix slopes) {
  if (matrix_largest(slopes) < SMALL_SLOPE)
    return 2 * log(fill_linear_indices(moments, j, slopes));
  double *spreads = matrix_row(moments.first, j), rest = 0;
  int64_t top = 0;
  for (int64_t m = 0; m < h->modes; m++) {
    spreads[m] = exp_spread(h->cores[m].basis, slopes.data[m]);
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

node_moments subject_moments(pool *out, const subject *f) {
  if (train_is_sum(f->t))
    return sum_moments(out, f->t, f->is_pooled);
  if (!f->affine)
    return (f->is_pooled ? train_pooled_moments : train_moments)(out, f->t);
  int64_t nodes = f->rows.mean.rows;
  node_moments moments = node_moments_new(out, nodes, f->t->modes);
  progress_meter loop = meter_begin(pool_context(out), "moments", (double)nodes);
  for (int64_t j = 0; j < nodes; j++) {
    matrix slopes = matrix_rows(f->rows.slopes, j, 1);
    if (f->exponential) {
      double logarithm = log_mean(f->t, f->rows, j);
      moments.mean[j] = exp(logarithm);
      moments.log_variance[j] = 2 * logarithm + fill_exp_indices(moments, j, f->t, slopes);
      moments.variance[j] = exp(moments.log_variance[j]);
    } else {
      double deviation = fill_linear_indices(moments, j, slopes);
      moments.mean[j] = AT(f->rows.mean, j, 0);
      moments.variance[j] = deviation * deviation;
      moments.log_variance[j] = 2 * log(deviation);
    }
    meter_at(&loop, (double)j);
  }
  meter_end(&loop);
  return moments;
}

static matrix affine_coefficients(pool *out, affine_rows rows, matrix degrees) {
  matrix values = matrix_zeros(out, rows.mean.rows, degrees.rows);
  for (int64_t i = 0; i < degrees.rows; i++) {
    double total = 0;
    matrix column = rows.mean;
    for (int64_t m = 0; m < degrees.cols; m++) {
      total += AT(degrees, i, m);
      column = AT(degrees, i, m) > 0 ? matrix_cols(rows.slopes, m, 1) : column;
    }
    if (total <= 1)
      matrix_copy(matrix_cols(values, i, 1), column);
  }
  return values;
}

static matrix exp_coefficients(pool *out, const train *h, affine_rows rows, matrix degrees) {
  matrix values = matrix_unset(out, rows.mean.rows, degrees.rows);
  progress_meter loop = meter_begin(pool_context(out), "coefficients", (double)rows.mean.rows);
  for (int64_t j = 0; j < rows.mean.rows; j++) {
    double constant = log_mean(h, rows, j);
    for (int64_t i = 0; i < degrees.rows; i++) {
      double logarithm = constant, sign = 1;
      for (int64_t m = 0; m < h->modes; m++) {
        int64_t k = (int64_t)AT(degrees, i, m);
        logarithm += exp_log_coefficient(h->cores[m].basis, AT(rows.slopes, j, m), k);
        sign = k % 2 && AT(rows.slopes, j, m) < 0 ? -sign : sign;
      }
      AT(values, j, i) = sign * exp(logarithm);
    }
    meter_at(&loop, (double)j);
  }
  meter_end(&loop);
  return values;
}

/* Each term is the exponential of an affine function. */
static matrix sum_coefficients(pool *out, const train *t, matrix degrees) {
  affine_rows terms = {.mean = matrix_unset(out, t->spatial.cols, 1), .slopes = t->terms->slopes};
  for (int64_t p = 0; p < terms.mean.rows; p++)
    terms.mean.data[p] = -pow(matrix_norm(matrix_rows(terms.slopes, p, 1)), 2);
  degrees = matrix_clone(out, degrees);
  for (int64_t i = 0; i < degrees.rows * degrees.cols; i++) /* where all have long been 0 */
    degrees.data[i] = fmin(degrees.data[i], INT32_MAX);
  matrix values = multiply(out, NN, t->spatial, exp_coefficients(out, t, terms, degrees));
  for (int64_t j = 0; j < values.rows; j++)
    for (int64_t i = 0; i < values.cols; i++)
      AT(values, j, i) = unscaled(AT(values, j, i), t->log_scale[j]);
  return values;
}

matrix subject_coefficients(pool *out, const subject *f, matrix degrees) {
  if (train_is_sum(f->t))
    return sum_coefficients(out, f->t, degrees);
  if (f->exponential)
    return exp_coefficients(out, f->t, f->rows, degrees);
  return f->affine ? affine_coefficients(out, f->rows, degrees)
                   : train_coefficients(out, f->t, degrees);
}

matrix subject_values(pool *out, const subject *f, matrix points) {
  matrix values = matrix_unset(out, points.rows, f->t->spatial.rows);
  train_evaluate(out, f->t, points, values);
  for (int64_t i = 0; f->exponential && i < values.rows * values.cols; i++)
    values.data[i] = exp(values.data[i]);
  return values;
}
