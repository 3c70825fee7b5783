/* Each variance is the sum of squares of some of the coefficients, so it is |F row|^2 for a small
 * matrix F and a node's row. F is carried as a triangle, never as its Gram matrix, and nothing is
 * subtracted: a variance far below the square of the mean keeps its digits. */
#include "stats/moments.h"

#include "base/comm.h"
#include "base/progress_meter.h"
#include "linalg/factor.h"
#include "tt/graded.h"
#include "tt/orthogonal.h"

#include <float.h>
#include <math.h>

enum { ROW_BLOCK = 4096 };

/* (left, (size - 1) right): the slices of degree 1 and up. */
static matrix varying_part(core c) {
  return matrix_cols(core_wide(c), c.right, (c.size - 1) * c.right);
}

/* F with F^T F = a a^T. */
static matrix row_factor(pool *out, matrix a) {
  pool *scratch = pool_new(out);
  matrix factor = factor_triangle(out, matrix_transposed(scratch, a));
  pool_free(scratch);
  return factor;
}

/* All terms that depend on y_m. The cores right of m are orthonormal, and drop out. */
static matrix total_factor(pool *out, const train *t, int64_t m) {
  pool *held = pool_new(out);
  matrix factor = row_factor(held, varying_part(t->cores[m]));
  for (int64_t k = m - 1; k >= 0 && factor.rows > 0; k--) {
    pool *step = pool_new(out);
    core c = t->cores[k];
    factor =
        row_factor(step, core_wide(core_from_tall(multiply(step, NT, core_tall(c), factor), c)));
    pool_free(held);
    held = step;
  }
  return factor.rows > 0 ? factor : matrix_unset(out, 0, t->cores[0].left);
}

/* results[j] = |factor rows[j, :]|^2 */
static void fill_squares(pool *parent, matrix rows, matrix factor, matrix results) {
  pool *scratch = pool_new(parent);
  matrix images = matrix_unset(scratch, ROW_BLOCK, factor.rows);
  for (int64_t first = 0; first < rows.rows; first += ROW_BLOCK) {
    matrix block = matrix_block(rows, first, ROW_BLOCK);
    gemm(NT, 1, block, factor, 0, matrix_rows(images, 0, block.rows));
    for (int64_t i = 0; i < block.rows; i++)
      AT(results, first + i, 0) =
          vector_dot(matrix_row(images, i), matrix_row(images, i), images.cols);
  }
  pool_free(scratch);
}

/* The processes take turns at the modes, whose work grows with m. */
static void fill_totals(pool *parent, const train *t, matrix total) {
  exptt_context *context = pool_context(parent);
  progress_meter loop = meter_begin(context, "total Sobol indices", pow((double)t->modes, 2));
  for (int64_t first = 0; first < t->modes; first += context->size) {
    meter_at(&loop, pow((double)first, 2));
    pool *scratch = pool_new(parent);
    int64_t m = first + context->rank;
    matrix mine = m < t->modes ? total_factor(scratch, t, m) : (matrix){0};
    for (int p = 0; p < context->size && first + p < t->modes; p++)
      fill_squares(scratch, t->spatial, comm_share(scratch, mine, p),
                   matrix_cols(total, first + p, 1));
    pool_free(scratch);
  }
  meter_end(&loop);
}

/* Fills in the variances of E[f | y_m], and returns the factor of the whole variance: that of the
 * terms whose first variable is y_m, summed over m. */
static matrix fill_firsts(pool *out, const train *t, const matrix *means, matrix first) {
  pool *held = pool_new(out);
  matrix constant = matrix_identity(held, t->spatial.cols); /* degree 0 in all modes so far */
  matrix factor = matrix_unset(held, 0, constant.rows);
  progress_meter loop = meter_begin(pool_context(out), "first Sobol indices", (double)t->modes);
  for (int64_t m = 0; m < t->modes; m++) {
    meter_at(&loop, (double)m);
    pool *step = pool_new(out);
    core c = core_left_multiplied(step, constant, t->cores[m]);
    matrix alone = varying_part(core_right_multiplied(step, c, means[m + 1]));
    fill_squares(step, t->spatial, row_factor(step, alone), matrix_cols(first, m, 1));
    factor =
        factor_triangle(step, matrix_above(step, factor, matrix_transposed(step, varying_part(c))));
    constant = core_slice(c, 0);
    pool_free(held);
    held = step;
  }
  meter_end(&loop);
  return factor;
}

node_moments node_moments_new(pool *out, int64_t nodes, int64_t modes) {
  return (node_moments){NEW(out, double, nodes), NEW(out, double, nodes), NEW(out, double, nodes),
                        matrix_zeros(out, nodes, modes), matrix_zeros(out, nodes, modes)};
}

node_moments train_moments(pool *out, const train *given) {
  pool *scratch = pool_new(out);
  train *t = train_right_orthogonal(scratch, given);
  train_normalise_rows(t);
  int64_t count = t->spatial.rows;
  const matrix *means = train_right_means(scratch, t);
  node_moments result = node_moments_new(out, count, t->modes);
  gemm(NN, 1, t->spatial, means[0], 0, matrix_view(result.mean, count, 1));
  fill_squares(scratch, t->spatial, fill_firsts(scratch, t, means, result.first),
               matrix_view(result.variance, count, 1));
  fill_totals(scratch, t, result.total);
  for (int64_t j = 0; j < count; j++) {
    /* The rows have norm 1, so a variance of the size of round-off is that of a constant. */
    double variance = result.variance[j] > 100 * DBL_EPSILON * DBL_EPSILON ? result.variance[j] : 0;
    matrix_scale(matrix_rows(result.first, j, 1), variance > 0 ? 1 / variance : 0);
    matrix_scale(matrix_rows(result.total, j, 1), variance > 0 ? 1 / variance : 0);
    result.mean[j] = unscaled(result.mean[j], t->log_scale[j]);
    result.variance[j] = unscaled(variance, 2 * t->log_scale[j]);
    result.log_variance[j] = log(variance) + 2 * t->log_scale[j];
  }
  pool_free(scratch);
  return result;
}

/* `product` becomes prod_m cores[m][:, degrees[m], :], divided by the exponential of the result. */
static double slice_product(pool *parent, const train *t, const double *degrees, matrix product) {
  pool *scratch = pool_new(parent);
  matrix right = matrix_identity(scratch, 1);
  double log_scale = 0;
  for (int64_t m = t->modes - 1; m >= 0; m--) {
    core c = t->cores[m];
    right = degrees[m] < (double)c.size
                ? multiply(scratch, NT, right, core_slice(c, (int64_t)degrees[m]))
                : matrix_zeros(scratch, 1, c.left);
    log_scale += matrix_extract_scale(right);
  }
  matrix_copy(product, right);
  pool_free(scratch);
  return log_scale;
}

matrix train_coefficients(pool *out, const train *t, matrix degrees) {
  pool *scratch = pool_new(out);
  matrix products = matrix_unset(scratch, degrees.rows, t->spatial.cols);
  double *log_scales = NEW(scratch, double, degrees.rows);
  for (int64_t i = 0; i < degrees.rows; i++)
    log_scales[i] = slice_product(scratch, t, matrix_row(degrees, i), matrix_rows(products, i, 1));
  matrix values = multiply(out, NT, t->spatial, products);
  for (int64_t j = 0; j < values.rows; j++)
    for (int64_t i = 0; i < values.cols; i++)
      AT(values, j, i) = unscaled(AT(values, j, i), t->log_scale[j] + log_scales[i]);
  pool_free(scratch);
  return values;
}

matrix field_sobol_indices(pool *out, node_moments moments) {
  exptt_context *context = pool_context(out);
  matrix weights = matrix_unset(out, 1, moments.first.rows);
  double top = -DBL_MAX, sum = 0;
  for (int64_t j = 0; j < weights.cols; j++)
    top = fmax(top, moments.log_variance[j]);
  top = comm_max_of(context, top);
  for (int64_t j = 0; j < weights.cols; j++)
    sum += weights.data[j] = exp(moments.log_variance[j] - top);
  /* The largest weight is 1, unless the function is constant and all are 0. */
  matrix_scale(weights, 1 / fmax(comm_sum_of(context, sum), 1));
  matrix both = matrix_above(out, multiply(out, NN, weights, moments.first),
                             multiply(out, NN, weights, moments.total));
  comm_sum_matrix(context, both);
  return both;
}
