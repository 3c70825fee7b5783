#include "tt/terms.h"

#include "base/round_off.h"
#include "base/size_limits.h"
#include "basis/exp_series.h"
#include "linalg/vector_exp.h"

#include <inttypes.h>
#include <math.h>

/* So many points go through the modes together, with their values in the cache. */
enum { POINT_BLOCK = 96 };
/* Values up to this logarithm need no scale of their own. */
static const double SAFE_LOGARITHM = 60;

void require_summable(exptt_context *context, matrix slopes, const char *what, int64_t first) {
  for (int64_t p = 0; p < slopes.rows; p++) {
    double variance = pow(matrix_norm(matrix_rows(slopes, p, 1)), 2);
    if (!(variance <= SUM_VARIANCE_LIMIT))
      refuse(context, "%s %" PRId64 " has the variance %g; the limit for a sum of products is %d",
             what, first + p, variance, SUM_VARIANCE_LIMIT);
  }
}

static exp_terms *set_terms(train *t, matrix slopes, matrix merges) {
  exp_terms *terms = NEW(t->memory, exp_terms, 1);
  *terms = (exp_terms){matrix_clone(t->memory, slopes), matrix_clone(t->memory, merges), NULL};
  t->terms = terms;
  return terms;
}

void train_set_sum(train *t, matrix slopes) {
  set_terms(t, slopes, matrix_filled(t->memory, slopes.rows, 1, 1));
  for (int64_t m = 0; m < t->modes; m++) {
    int64_t size =
        exp_series_size(t->memory, EXPTT_HERMITE, matrix_largest(matrix_cols(slopes, m, 1)),
                        SMALLEST_TOLERANCE * SMALLEST_TOLERANCE, BASIS_SIZE_LIMIT);
    t->cores[m] =
        (core){NULL, slopes.rows, size, m + 1 < t->modes ? slopes.rows : 1, EXPTT_HERMITE};
  }
}

static matrix series_of(pool *out, matrix slopes, int64_t m, int64_t size) {
  return exp_series(out, EXPTT_HERMITE, matrix_cols(slopes, m, 1), size);
}

void train_set_merged(train *t, matrix slopes, matrix merges, const core *shapes) {
  exp_terms *terms = set_terms(t, slopes, merges);
  terms->series = NEW(t->memory, matrix, t->modes);
  for (int64_t m = 0; m < t->modes; m++) {
    core c = t->cores[m] = shapes[m];
    terms->series[m] = series_of(t->memory, matrix_rows(slopes, 0, c.left), m, c.size);
  }
}

/* W_m */
static matrix merging(const train *t, int64_t m) {
  core c = t->cores[m];
  return matrix_cols(matrix_rows(t->terms->merges, c.right, c.left - c.right), 0, c.right);
}

matrix terms_series(pool *out, const train *t, int64_t m) {
  core c = t->cores[m];
  return series_of(out, matrix_rows(t->terms->slopes, 0, c.left), m, c.size);
}

core terms_core(pool *out, const train *t, int64_t m, range rows) {
  if (core_entries(t->cores + m, 1) > CORE_ENTRY_LIMIT)
    refuse(pool_context(out), "core %" PRId64 " would exceed the limit of %d entries", m,
           CORE_ENTRY_LIMIT);
  matrix series = matrix_rows(terms_series(out, t, m), rows.first, rows.count);
  core c = core_zeros(out, rows.count, series.cols, t->cores[m].right, EXPTT_HERMITE);
  for (int64_t i = 0, p = rows.first; i < rows.count; i++, p++)
    for (int64_t k = 0; k < c.size; k++)
      if (p < c.right)
        AT(core_fibre(c, i), k, p) = AT(series, i, k);
      else
        matrix_add(matrix_rows(core_fibre(c, i), k, 1), AT(series, i, k),
                   matrix_rows(merging(t, m), p - c.right, 1));
  return c;
}

/* (1, rows) */
static matrix row_squares(pool *out, matrix a) {
  matrix squares = matrix_unset(out, 1, a.rows);
  for (int64_t i = 0; i < a.rows; i++)
    squares.data[i] = row_square(a, i);
  return squares;
}

/* [g, -|g|^2 / 2, 1], with the last two swapped on the right side of a product. */
static matrix bordered(pool *out, matrix rows, bool right) {
  matrix wider = matrix_unset(out, rows.rows, rows.cols + 2);
  matrix_copy(wider, rows);
  for (int64_t j = 0; j < rows.rows; j++) {
    AT(wider, j, rows.cols + right) = -row_square(rows, j) / 2;
    AT(wider, j, rows.cols + !right) = 1;
  }
  return wider;
}

matrix exp_kernel(pool *out, matrix a, matrix b) {
  pool *scratch = pool_new(out);
  matrix kernel = multiply(out, NT, bordered(scratch, a, false), bordered(scratch, b, true));
  exponentiate(kernel.data, kernel.rows * kernel.cols, 0);
  pool_free(scratch);
  return kernel;
}

frame_values exp_values(pool *out, matrix slopes, matrix points) {
  frame_values frame = {multiply(out, NT, points, slopes), NEW(out, double, points.rows)};
  matrix squares = row_squares(out, slopes);
  for (int64_t i = 0; i < points.rows; i++) {
    matrix row = matrix_rows(frame.values, i, 1);
    matrix_add(row, -1, squares);
    double largest = exponentiate_below_largest(row.data, row.cols);
    if (fabs(largest) < SAFE_LOGARITHM)
      matrix_scale(row, exp(largest));
    else
      frame.log_scale[i] = largest;
  }
  return frame;
}

/* The rows of the terms that merge at core m, from those that go on. */
static void unmerge(const train *t, int64_t m, matrix state) {
  core c = t->cores[m];
  gemm(NN, 1, merging(t, m), matrix_rows(state, 0, c.right), 0,
       matrix_rows(state, c.right, c.left - c.right));
}

/* [i, p]: the product of the cores, each summed over k with weights that depend on at[i, m]. Those
 * are the polynomials at a point if there is a `log_scale`, and else the series of a slope. */
static matrix contracted(pool *out, const train *t, matrix at, double *log_scale) {
  matrix result = matrix_unset(out, at.rows, t->cores[0].left);
  pool *scratch = pool_new(out), *step = pool_new(scratch);
  matrix room = matrix_unset(scratch, result.cols, POINT_BLOCK);
  for (int64_t first = 0; first < at.rows; first += POINT_BLOCK) {
    matrix block = matrix_block(at, first, POINT_BLOCK), state = matrix_cols(room, 0, block.rows);
    matrix_fill(matrix_rows(state, 0, 1), 1);
    for (int64_t m = t->modes - 1; m >= 0; m--) {
      core c = t->cores[m];
      matrix weights =
          log_scale ? matrix_unset(step, block.rows, c.size) : series_of(step, block, m, c.size);
      if (log_scale)
        basis_evaluate_column(c.basis, matrix_cols(block, m, 1), weights, log_scale + first);
      unmerge(t, m, state);
      scale_by_product(matrix_rows(state, 0, c.left), t->terms->series[m],
                       matrix_transposed(step, weights));
      pool_clear(step);
    }
    matrix_copy_transposed(matrix_rows(result, first, block.rows), state);
  }
  pool_free(scratch);
  return result;
}

frame_values terms_frame_values(pool *out, const train *t, matrix points) {
  if (train_is_sum(t))
    return exp_values(out, t->terms->slopes, points);
  double *log_scale = NEW(out, double, points.rows);
  return (frame_values){contracted(out, t, points, log_scale), log_scale};
}

matrix terms_inner_products(pool *out, const train *t, matrix slopes) {
  return train_is_sum(t) ? exp_kernel(out, slopes, t->terms->slopes)
                         : contracted(out, t, slopes, NULL);
}

matrix terms_gram(pool *out, const train *t) {
  if (train_is_sum(t))
    return exp_kernel(out, t->terms->slopes, t->terms->slopes);
  matrix gram = matrix_filled(out, t->cores[0].left, t->cores[0].left, 1);
  for (int64_t m = t->modes - 1; m >= 0; m--) {
    pool *step = pool_new(out);
    core c = t->cores[m];
    matrix part = matrix_cols(matrix_rows(gram, 0, c.left), 0, c.left),
           series = t->terms->series[m];
    unmerge(t, m, matrix_cols(part, 0, c.right));
    gemm(NT, 1, matrix_cols(part, 0, c.right), merging(t, m), 0,
         matrix_cols(part, c.right, c.left - c.right));
    scale_by_product(part, series, matrix_transposed(step, series));
    pool_free(step);
  }
  return gram;
}
