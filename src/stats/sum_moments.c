#include "stats/sum_moments.h"

#include "base/comm.h"
#include "base/progress_meter.h"
#include "base/round_off.h"
#include "linalg/vector_exp.h"
#include "tt/terms.h"

#include <float.h>
#include <math.h>

enum { ROW_BLOCK = 512 };
/* Below this, 1 - exp(-x) comes from five terms of its series; above, it keeps 13 digits. */
static const double SMALL_PRODUCT = 2e-3;

typedef struct {
  const train *t;
  matrix logarithms; /* of K */
  double *squares;   /* (R): |s_p|^2 */
  double *inverses;  /* (nodes): what scales each row to length 1 */
} sum_frame;

static sum_frame frame_of(pool *out, const train *t) {
  matrix slopes = t->terms->slopes;
  sum_frame f = {t, multiply(out, NT, slopes, slopes), NEW(out, double, slopes.rows),
                 NEW(out, double, t->spatial.rows)};
  for (int64_t p = 0; p < slopes.rows; p++)
    f.squares[p] = AT(f.logarithms, p, p);
  for (int64_t p = 0; p < slopes.rows; p++)
    for (int64_t q = 0; q < slopes.rows; q++)
      AT(f.logarithms, p, q) -= (f.squares[p] + f.squares[q]) / 2;
  for (int64_t j = 0; j < t->spatial.rows; j++)
    f.inverses[j] = 1 / fmax(matrix_norm(matrix_rows(t->spatial, j, 1)), DBL_MIN);
  return f;
}

static matrix unit_rows(pool *out, const sum_frame *f, int64_t first) {
  matrix rows = matrix_clone(out, matrix_block(f->t->spatial, first, ROW_BLOCK));
  matrix_scale_rows(rows, f->inverses + first);
  return rows;
}

/* The upper triangle with the form of K (1 - exp(-x)), where x = slopes slopes^T. */
static matrix form_triangle(pool *out, const sum_frame *f, matrix slopes) {
  matrix form = matrix_zeros(out, slopes.rows, slopes.rows);
  matrix_add_outer(form, slopes);
  double *larger = NEW(out, double, form.rows), *ratios = NEW(out, double, form.rows);
  for (int64_t p = 0; p < form.rows; p++) {
    double *x = &AT(form, p, p);
    int64_t count = form.rows - p;
    for (int64_t q = 0; q < count; q++) {
      larger[q] = AT(f->logarithms, p, p + q) - (x[q] < 0 ? x[q] : 0);
      ratios[q] = -fabs(x[q]);
    }
    exponentiate(larger, count, -M_LN2);
    exponentiate(ratios, count, 0);
    for (int64_t q = 0; q < count; q++) {
      double a = fabs(x[q]);
      double series = a * (1 - a / 2 * (1 - a * (1.0 / 3) * (1 - a / 4 * (1 - a * 0.2))));
      x[q] = copysign(larger[q] * (a < SMALL_PRODUCT ? series : 1 - ratios[q]), x[q]);
    }
    x[0] /= 2;
  }
  return form;
}

/* [p, k]: the coefficients of E[e_p | y_m] from degree 1 on. */
static matrix conditional_series(pool *out, const sum_frame *f, int64_t m) {
  matrix series = terms_series(out, f->t, m);
  for (int64_t p = 0; p < series.rows; p++)
    matrix_scale(matrix_rows(series, p, 1),
                 exp((pow(AT(f->t->terms->slopes, p, m), 2) - f->squares[p]) / 2));
  return matrix_cols(series, 1, series.cols - 1);
}

/* Sets a column to a F a^T for each unit row a, and returns the products a `map`. */
static matrix fill_forms(pool *out, const sum_frame *f, matrix form, matrix column, matrix map) {
  matrix products = matrix_unset(out, column.rows, map.cols);
  for (int64_t first = 0; first < column.rows; first += ROW_BLOCK) {
    pool *step = pool_new(out);
    matrix rows = unit_rows(step, f, first), images = matrix_clone(step, rows);
    gemm(NN, 1, rows, map, 0, matrix_rows(products, first, rows.rows));
    times_triangle(images, form);
    for (int64_t i = 0; i < rows.rows; i++)
      AT(column, first + i, 0) = fmax(row_dot(rows, images, i), 0);
    pool_free(step);
  }
  return products;
}

static void fill_indices(pool *parent, const sum_frame *f, const double *variances,
                         node_moments moments) {
  progress_meter loop = meter_begin(pool_context(parent), "Sobol indices", (double)f->t->modes);
  for (int64_t m = 0; m < f->t->modes; m++) {
    meter_at(&loop, (double)m);
    pool *step = pool_new(parent);
    matrix series =
        fill_forms(step, f, form_triangle(step, f, matrix_cols(f->t->terms->slopes, m, 1)),
                   matrix_cols(moments.total, m, 1), conditional_series(step, f, m));
    for (int64_t j = 0; j < series.rows; j++) {
      double inverse = variances[j] >= DBL_MIN ? 1 / variances[j] : 0;
      AT(moments.first, j, m) = fmin(inverse * pow(matrix_norm(matrix_rows(series, j, 1)), 2), 1);
      AT(moments.total, j, m) = fmin(inverse * AT(moments.total, j, m), 1);
    }
    pool_free(step);
  }
  meter_end(&loop);
}

/* The forms of sum_j w_j a_j^T a_j. The processes take turns at the modes. */
static matrix pooled_indices(pool *out, const sum_frame *f, const double *variances,
                             node_moments moments) {
  exptt_context *context = pool_context(out);
  const train *t = f->t;
  pool *scratch = pool_new(out);
  double *roots = variance_shares(scratch, moments).data;
  for (int64_t j = 0; j < t->spatial.rows; j++)
    roots[j] = variances[j] >= DBL_MIN ? sqrt(roots[j] / variances[j]) : 0;
  matrix weights = matrix_zeros(scratch, t->spatial.cols, t->spatial.cols);
  for (int64_t first = 0; first < t->spatial.rows; first += ROW_BLOCK) {
    pool *step = pool_new(scratch);
    matrix rows = unit_rows(step, f, first);
    matrix_scale_rows(rows, roots + first);
    matrix_add_outer(weights, matrix_transposed(step, rows));
    pool_free(step);
  }
  matrix_mirror_upper(weights);
  comm_sum_matrix(context, weights);
  matrix both = matrix_zeros(out, 2, t->modes);
  progress_meter loop = meter_begin(context, "Sobol indices", (double)t->modes);
  for (int64_t m = context->rank; m < t->modes; m += context->size) {
    meter_at(&loop, (double)m);
    pool *step = pool_new(scratch);
    matrix series = conditional_series(step, f, m);
    AT(both, 0, m) = fmax(matrix_dot(series, multiply(step, NN, weights, series)), 0);
    AT(both, 1, m) =
        fmax(matrix_dot(weights, form_triangle(step, f, matrix_cols(t->terms->slopes, m, 1))), 0);
    pool_free(step);
  }
  meter_end(&loop);
  comm_sum_matrix(context, both);
  pool_free(scratch);
  return both;
}

/* The form cancels to round-off of its diagonal, and the terms themselves have that of the norm. */
static double variance_noise(const sum_frame *f, int64_t j) {
  double diagonal = 0;
  for (int64_t p = 0; p < f->t->spatial.cols; p++) {
    double entry = AT(f->t->spatial, j, p) * f->inverses[j];
    diagonal += entry * entry * (f->squares[p] < 1 ? f->squares[p] : 1);
  }
  return ROUND_OFF * (diagonal + 2 * ROUND_OFF);
}

node_moments sum_moments(pool *out, const train *t, bool is_pooled) {
  pool *scratch = pool_new(out);
  int64_t nodes = t->spatial.rows;
  node_moments moments = node_moments_new(out, nodes, is_pooled ? 0 : t->modes);
  sum_frame f = frame_of(scratch, t);
  matrix variances = matrix_unset(scratch, nodes, 1),
         means = matrix_unset(scratch, t->spatial.cols, 1);
  for (int64_t p = 0; p < means.rows; p++)
    means.data[p] = exp(-f.squares[p] / 2);
  means = fill_forms(scratch, &f, form_triangle(scratch, &f, t->terms->slopes), variances, means);
  for (int64_t j = 0; j < nodes; j++) {
    variances.data[j] = variances.data[j] > variance_noise(&f, j) ? variances.data[j] : 0;
    double log_scale = t->log_scale[j] - log(f.inverses[j]);
    moments.mean[j] = unscaled(means.data[j], log_scale);
    moments.variance[j] = unscaled(variances.data[j], 2 * log_scale);
    moments.log_variance[j] = log(variances.data[j]) + 2 * log_scale;
  }
  if (is_pooled)
    moments.pooled = pooled_indices(out, &f, variances.data, moments);
  else
    fill_indices(scratch, &f, variances.data, moments);
  pool_free(scratch);
  return moments;
}
