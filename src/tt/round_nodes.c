#include "tt/round_nodes.h"

#include "base/comm.h"
#include "base/round_off.h"
#include "base/size_limits.h"
#include "linalg/factor.h"
#include "tt/algebra.h"
#include "tt/graded.h"
#include "tt/orthogonal.h"
#include "tt/round.h"

#include <math.h>

/* Blocks of rows stay in cache, and are several times as tall as the triangle that they join. */
enum { BLOCK = 256, ROWS_PER_COLUMN = 8 };

/* Each node is divided by its size: exp(log_sizes[j]), or else its norm plus floors[j]. */
typedef struct {
  const train *t;
  const double *log_sizes, *floors;
  matrix factor; /* train_right_triangle, and the norms of its columns */
  double log_scale, *norms;
} weighing;

/* A node below the noise of the terms that cancel in it counts as that large, or noise would set
 * the ranks. */
static matrix weighted_block(pool *out, const weighing *w, int64_t first, int64_t count) {
  matrix block = matrix_block(w->t->spatial, first, count);
  matrix rows = matrix_unset(out, block.rows, block.cols);
  matrix images = w->floors ? multiply(out, NT, block, w->factor) : rows;
  double usual = exp(-w->log_scale);
  for (int64_t i = 0, j = first; i < block.rows; i++, j++) {
    double gross = 0, log_scale = w->t->log_scale[j] + w->log_scale, size = 0;
    for (int64_t a = 0; a < block.cols; a++)
      gross += fabs(AT(block, i, a)) * w->norms[a];
    if (w->floors)
      size = matrix_norm(matrix_rows(images, i, 1)) + (w->t->log_scale[j] == 0 && isnormal(usual)
                                                           ? w->floors[j] * usual
                                                           : unscaled(w->floors[j], -log_scale));
    else
      size = exp(w->log_sizes[j] - log_scale);
    size = fmax(size, INPUT_NOISE * gross);
    for (int64_t a = 0; a < block.cols; a++)
      AT(rows, i, a) = size > 0 && w->norms[a] > 0 ? AT(block, i, a) / size : 0;
  }
  return rows;
}

/* Local. The triangle of this process's weighted rows. */
static matrix weighted_triangle(pool *out, const weighing *w) {
  int64_t rank = w->factor.cols, count = imax(BLOCK, ROWS_PER_COLUMN * rank);
  pool *step = pool_new(out), *held = pool_new(out);
  matrix triangle = matrix_unset(held, 0, rank);
  for (int64_t first = 0; first < w->t->spatial.rows; first += count, pool_clear(step)) {
    matrix stacked = matrix_above(step, weighted_block(step, w, first, count), triangle);
    pool_clear(held);
    triangle = factor_triangle(held, stacked);
  }
  return triangle;
}

/* Sets a node's size to min(|f|, sqrt(J) |f_j|): an absolute error in that norm bounds both of the
 * relative errors that are promised. Returns the norm of f, with each node over its size. */
static double weigh_in_both_norms(pool *out, weighing *w) {
  exptt_context *context = pool_context(out);
  const train *t = w->t;
  double *logs = triangle_log_norms(out, t, w->factor, w->log_scale);
  double top = -INFINITY, total = 0, square = 0;
  for (int64_t j = 0; j < t->spatial.rows; j++)
    top = fmax(top, logs[j]);
  top = comm_max_of(context, top);
  for (int64_t j = 0; j < t->spatial.rows && isfinite(top); j++)
    total += exp(2 * (logs[j] - top));
  double log_total = top + log(comm_sum_of(context, total)) / 2;
  for (int64_t j = 0; j < t->spatial.rows; j++) {
    double log_size = fmin(log_total, logs[j] + log((double)t->nodes) / 2);
    square += isfinite(logs[j]) ? exp(2 * (logs[j] - log_size)) : 0;
    logs[j] = log_size;
  }
  w->log_sizes = logs;
  return sqrt(comm_sum_of(context, square));
}

/* A single node needs no weight, which spares it a pass over the cores. */
static train *rounded(pool *out, weighing w, double tolerance) {
  if (w.t->nodes == 1)
    return train_round_evenly(out, w.t, tolerance, RANK_LIMIT);
  pool *scratch = pool_new(out);
  w.factor = train_right_triangle(scratch, w.t, &w.log_scale);
  w.norms = NEW(scratch, double, w.factor.cols);
  for (int64_t a = 0; a < w.factor.cols; a++)
    w.norms[a] = column_norm(w.factor, a);
  if (!w.floors)
    tolerance /= fmax(1, weigh_in_both_norms(scratch, &w));
  train *result =
      train_round_weighted(out, w.t, weighted_triangle(scratch, &w), tolerance, RANK_LIMIT);
  pool_free(scratch);
  return result;
}

train *train_round_above(pool *out, const train *t, const double *floors, double tolerance) {
  return rounded(out, (weighing){t, .floors = floors}, tolerance);
}

static train *rounded_in_both_norms(pool *out, const train *t, double tolerance) {
  return rounded(out, (weighing){.t = t}, tolerance);
}

/* (this process's nodes): the means of `t` over exp(log_scales). */
static double *means_over(pool *out, const train *t, const double *log_scales) {
  train shifted = *t;
  shifted.log_scale = pool_copy(out, t->log_scale, t->spatial.rows, sizeof(double));
  for (int64_t j = 0; j < t->spatial.rows; j++)
    shifted.log_scale[j] -= log_scales[j];
  return train_means(out, &shifted);
}

train *train_with_means(pool *out, const train *t, const double *means, double allowed) {
  pool *scratch = pool_new(out);
  const double *present = means_over(scratch, t, t->log_scale);
  train *missing = train_constant(scratch, t, 0), *result = NULL;
  int64_t wrong = 0;
  for (int64_t j = 0; j < t->spatial.rows; j++) {
    double miss = missing->spatial.data[j] = means[j] - present[j];
    missing->log_scale[j] = t->log_scale[j];
    double norm = matrix_norm(matrix_rows(t->spatial, j, 1));
    wrong +=
        norm > 0 && fabs(miss) > allowed * fabs(means[j]) && fabs(miss) > SMALLEST_TOLERANCE * norm;
  }
  if (comm_count(pool_context(out), wrong) > 0)
    result = rounded_in_both_norms(out, train_sum(scratch, 1, t, 1, missing), 0);
  pool_free(scratch);
  return result;
}

static bool has_one_sign(exptt_context *context, const double *values, int64_t count) {
  double signs[2] = {0};
  for (int64_t j = 0; j < count; j++)
    signs[values[j] > 0] += values[j] != 0;
  comm_sum(context, signs, 2);
  return signs[0] == 0 || signs[1] == 0;
}

/* The means of a positive field of large variance are a tiny part of its norm. If rounding spoils
 * one, they are all put back, for one more in each rank. */
train *train_round(pool *out, const train *t, double tolerance) {
  train *result = rounded_in_both_norms(out, t, tolerance), *mended = NULL;
  pool *scratch = pool_new(out);
  const double *means = means_over(scratch, t, result->log_scale);
  if (tolerance > 0 && has_one_sign(pool_context(out), means, t->spatial.rows))
    mended = train_with_means(out, result, means, sqrt(tolerance));
  pool_free(scratch);
  if (!mended)
    return result;
  train_free(result);
  for (int64_t m = 0; m < t->modes; m++)
    if (mended->cores[m].left > t->cores[m].left) {
      train_free(mended);
      return rounded_in_both_norms(out, t, 0);
    }
  return mended;
}
