#include "tt/affine.h"

#include "base/comm.h"
#include "base/progress_meter.h"
#include "base/round_off.h"
#include "tt/graded.h"
#include "tt/orthogonal.h"
#include "tt/rows.h"

#include <inttypes.h>
#include <math.h>

enum { ROW_BLOCK = 1024 };

void train_set_plain_cores(train *t, exptt_basis basis) {
  for (int64_t m = 0; m < t->modes; m++)
    t->cores[m] = (core){NULL, t->modes - m + 1, 2, t->modes - m, basis};
  if (t->modes <= SMALL_CORE_MODES)
    train_form_cores(t);
}

static bool has_plain_entries(core c) {
  for (int64_t a = 0; a < c.left; a++) {
    const double *row = matrix_row(core_wide(c), a);
    int64_t one = core_affine_column(c, a);
    for (int64_t i = 0; i < 2 * c.right; i++)
      if (row[i] != (i == one))
        return false;
  }
  return true;
}

bool train_is_plain(const train *t) {
  for (int64_t m = 0; m < t->modes; m++) {
    core c = t->cores[m];
    if (c.size != 2 || c.left != t->modes - m + 1 || (c.data && !has_plain_entries(c)))
      return false;
  }
  return true;
}

core train_core(pool *out, const train *t, int64_t m) {
  core c = t->cores[m];
  if (c.data)
    return c;
  if (c.right > CORE_MODE_LIMIT)
    refuse(pool_context(out),
           "this needs the cores of an affine exponent, which are formed for at most %d modes, not "
           "%" PRId64 "; eval --exp and stats --exp take any number",
           CORE_MODE_LIMIT, t->modes);
  return core_affine(out, c.right, c.basis);
}

void train_form_core(const train *t, int64_t m) {
  t->cores[m] = train_core(t->memory, t, m);
}

void train_form_cores(const train *t) {
  progress_meter loop = meter_begin(pool_context(t->memory), "forming the cores", 1);
  for (int64_t m = 0; m < t->modes; m++) {
    train_form_core(t, m);
    meter_at(&loop, 1 - pow(1 - (double)m / (double)t->modes, 3));
  }
  meter_end(&loop);
}

/* (this process's nodes): the logarithm of the norm of the parts in two classes of degrees. */
static double *log_part_norms(pool *out, const train *t, const matrix factors[2]) {
  double *norms = NEW(out, double, t->spatial.rows);
  matrix factor = matrix_above(out, factors[0], factors[1]);
  matrix parts = matrix_unset(out, ROW_BLOCK, factor.rows);
  for (int64_t first = 0; first < t->spatial.rows; first += ROW_BLOCK) {
    matrix block = matrix_block(t->spatial, first, ROW_BLOCK);
    gemm(NT, 1, block, factor, 0, matrix_rows(parts, 0, block.rows));
    for (int64_t j = 0; j < block.rows; j++)
      norms[first + j] = t->log_scale[first + j] + log(matrix_norm(matrix_rows(parts, j, 1)));
  }
  return norms;
}

/* The cores of `t` have orthonormal rows. Each node is measured by its own norm. One near 0 carries
 * the noise of the others, so it counts as large as the largest, though as at most 1. */
static bool is_affine(pool *scratch, const train *t) {
  exptt_context *context = pool_context(scratch);
  matrix factors[DEGREE_CLASSES];
  train_degree_factors(scratch, t, factors);
  const double *affine = log_part_norms(scratch, t, factors),
               *rest = log_part_norms(scratch, t, factors + 2);
  double largest = -INFINITY;
  for (int64_t j = 0; j < t->spatial.rows; j++)
    largest = fmax(largest, affine[j]);
  double least = fmin(comm_max_of(context, largest), 0);
  bool curved = false;
  for (int64_t j = 0; j < t->spatial.rows; j++)
    curved = curved || rest[j] > log(INPUT_NOISE) + fmax(affine[j], least);
  return comm_max_of(context, curved) == 0;
}

bool train_affine_rows(pool *out, const train *t, matrix *rows) {
  if (train_is_plain(t)) {
    bool scaled = matrix_largest(matrix_view(t->log_scale, 1, t->spatial.rows)) > 0;
    *rows = scaled ? train_unscaled_rows(out, t) : t->spatial;
    return true;
  }
  pool *scratch = pool_new(out);
  train *u = train_right_orthogonal(scratch, t);
  bool affine = is_affine(scratch, u);
  if (affine) {
    matrix map =
        matrix_beside(scratch, train_right_means(scratch, u)[0], train_slope_map(scratch, u));
    u->spatial = multiply(scratch, NN, u->spatial, map);
    *rows = train_unscaled_rows(out, u);
  }
  pool_free(scratch);
  return affine;
}
