#include "tt/orthogonal.h"

#include "base/comm.h"
#include "linalg/tall.h"

#include <math.h>

/* QR of a matrix that all processes hold, each working on its share of the rows. */
static qr_factors shared_qr(pool *out, matrix a) {
  pool *scratch = pool_new(out);
  qr_factors mine = tall_qr(scratch, my_rows(pool_context(out), a));
  qr_factors whole = {comm_gather_rows(out, mine.q), matrix_clone(out, mine.r)};
  pool_free(scratch);
  return whole;
}

/* Takes `factor` through `count` cores, from the last if `reversed`, by QR. The orthonormal cores
 * go to `cores` unless that is null. Returns what is left, over a scale that it adds to
 * `log_scale`. */
static matrix carried_factor(pool *out, const train *t, bool reversed, int64_t count, matrix factor,
                             core *cores, double *log_scale) {
  pool *held = NULL;
  for (int64_t i = 0; i < count; i++) {
    pool *step = pool_new(out);
    int64_t m = reversed ? t->modes - 1 - i : i;
    core c = core_left_multiplied(step, factor,
                                  reversed ? core_flipped(step, t->cores[m]) : t->cores[m]);
    *log_scale += matrix_extract_scale(core_tall(c));
    if (cores) {
      qr_factors factors = shared_qr(step, core_tall(c));
      c = core_from_tall(factors.q, c);
      cores[m] = reversed ? core_flipped(out, c) : core_clone(out, c);
      factor = factors.r;
    } else {
      factor = tall_triangle(step, my_rows(pool_context(out), core_tall(c)));
    }
    pool_free(held);
    held = step;
  }
  return factor;
}

train *train_left_orthogonal(pool *out, const train *t) {
  exptt_context *context = pool_context(out);
  train *result = train_new_like(out, t);
  pool *scratch = pool_new(out);
  matrix rows = matrix_clone(scratch, t->spatial);
  double *scales = NEW(scratch, double, rows.rows), top = -INFINITY;
  for (int64_t j = 0; j < rows.rows; j++) {
    matrix row = matrix_rows(rows, j, 1);
    scales[j] = matrix_largest(row) > 0 ? t->log_scale[j] + matrix_extract_scale(row) : -INFINITY;
    top = fmax(top, scales[j]);
  }
  top = comm_max_of(context, top);
  top = isinf(top) ? 0 : top;
  for (int64_t j = 0; j < rows.rows; j++)
    matrix_scale(matrix_rows(rows, j, 1), exp(scales[j] - top));
  qr_factors factors = tall_qr(result->memory, rows);
  result->spatial = factors.q;
  int64_t last = t->modes - 1;
  matrix carry = carried_factor(result->memory, t, false, last, factors.r, result->cores, &top);
  result->cores[last] = core_left_multiplied(result->memory, carry, t->cores[last]);
  if (fabs(top) < 100) {
    matrix_scale(core_tall(result->cores[last]), exp(top));
    top = 0;
  }
  for (int64_t j = 0; j < rows.rows; j++)
    result->log_scale[j] = top;
  pool_free(scratch);
  return result;
}

train *train_right_orthogonal(pool *out, const train *t) {
  train *result = train_new_like(out, t);
  double log_scale = 0;
  matrix factor = carried_factor(result->memory, t, true, t->modes,
                                 matrix_identity(result->memory, 1), result->cores, &log_scale);
  result->spatial = multiply(result->memory, NT, t->spatial, factor);
  for (int64_t j = 0; j < t->spatial.rows; j++)
    result->log_scale[j] = t->log_scale[j] + log_scale;
  return result;
}

matrix train_right_triangle(pool *out, const train *t, double *log_scale) {
  return carried_factor(out, t, true, t->modes, matrix_identity(out, 1), NULL, log_scale);
}

double *triangle_log_norms(pool *out, const train *t, matrix triangle, double log_scale) {
  enum { BLOCK = 1024 };
  double *norms = NEW(out, double, t->spatial.rows);
  pool *scratch = pool_new(out);
  matrix rows = matrix_unset(scratch, BLOCK, triangle.rows);
  for (int64_t first = 0; first < t->spatial.rows; first += BLOCK) {
    matrix block = matrix_block(t->spatial, first, BLOCK);
    gemm(NT, 1, block, triangle, 0, matrix_rows(rows, 0, block.rows));
    for (int64_t i = 0; i < block.rows; i++)
      norms[first + i] =
          t->log_scale[first + i] + log_scale + log(matrix_norm(matrix_rows(rows, i, 1)));
  }
  pool_free(scratch);
  return norms;
}

double *train_log_norms(pool *out, const train *t) {
  pool *scratch = pool_new(out);
  double log_scale = 0;
  matrix triangle = train_right_triangle(scratch, t, &log_scale);
  double *norms = triangle_log_norms(out, t, triangle, log_scale);
  pool_free(scratch);
  return norms;
}

void train_normalise_rows(train *t) {
  for (int64_t j = 0; j < t->spatial.rows; j++) {
    matrix row = matrix_rows(t->spatial, j, 1);
    double norm = matrix_norm(row);
    if (norm < 1e-300) {
      t->log_scale[j] += matrix_extract_scale(row);
      norm = matrix_norm(row);
    }
    if (norm > 0) {
      matrix_scale(row, 1 / norm);
      t->log_scale[j] += log(norm);
    }
  }
}
