#include "tt/affine.h"

#include "base/comm.h"
#include "base/machine.h"
#include "base/progress_meter.h"
#include "base/round_off.h"
#include "tt/graded.h"
#include "tt/orthogonal.h"
#include "tt/rows.h"
#include "tt/terms.h"

#include <inttypes.h>
#include <math.h>

void train_set_plain_cores(train *t, exptt_basis basis) {
  for (int64_t m = 0; m < t->modes; m++)
    t->cores[m] = t->modes <= SMALL_CORE_MODES
                      ? core_affine(t->memory, t->modes - m, basis)
                      : (core){NULL, t->modes - m + 1, 2, t->modes - m, basis};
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
  return !t->terms;
}

core train_core(pool *out, const train *t, int64_t m) {
  return train_core_part(out, t, m, (range){0, t->cores[m].left});
}

core train_core_part(pool *out, const train *t, int64_t m, range rows) {
  core c = t->cores[m];
  if (c.data)
    return core_part(c, rows);
  if (t->terms)
    return terms_core(out, t, m, rows);
  if (c.right > CORE_MODE_LIMIT)
    refuse(pool_context(out),
           "this needs the cores of an affine exponent, which are formed for at most %d modes, not "
           "%" PRId64 "; solver.form = sum, eval --exp and stats --exp take any number",
           CORE_MODE_LIMIT, t->modes);
  return core_part(core_affine(out, c.right, c.basis), rows);
}

static void require_room_for_cores(exptt_context *context, const train *t) {
  double bytes = sizeof(double) * core_entries(t->cores, t->modes),
         spare = memory_to_spare(context->machine_processes);
  if (bytes > spare)
    fail(
        context, EXPTT_FAILURE,
        "this needs the cores of the train, which take %.0f MB on each process; %.0f MB are free%s",
        bytes / 1e6, fmax(spare, 0) / 1e6,
        train_is_sum(t) ? ". eval, stats, info and check take a sum as it is, and solver.form = "
                          "cores gives smaller cores than a sum does"
                        : "");
}

const train *train_formed(pool *out, const train *t) {
  bool is_whole = !t->terms;
  for (int64_t m = 0; m < t->modes; m++)
    is_whole = is_whole && t->cores[m].data;
  if (is_whole)
    return t;
  if (t->terms)
    require_room_for_cores(pool_context(out), t);
  train *view = pool_copy(out, t, 1, sizeof *t);
  view->terms = NULL;
  view->memory = pool_new(out);
  view->cores = NEW(view->memory, core, t->modes);
  progress_meter loop = meter_begin(pool_context(out), "forming the cores", 1);
  for (int64_t m = 0; m < t->modes; m++) {
    view->cores[m] = train_core(view->memory, t, m);
    meter_at(&loop, 1 - pow(1 - (double)m / (double)t->modes, 3));
  }
  meter_end(&loop);
  return view;
}

/* The cores of `t` have orthonormal rows. Each node is measured by its own norm. One near 0 carries
 * the noise of the others, so it counts as large as the largest, though as at most 1. */
static bool is_affine(pool *scratch, const train *t, double *curvature) {
  exptt_context *context = pool_context(scratch);
  matrix factors[DEGREE_CLASSES];
  train_degree_factors(scratch, t, factors);
  const double *affine =
      triangle_log_norms(scratch, t, matrix_above(scratch, factors[0], factors[1]), 0);
  const double *rest =
      triangle_log_norms(scratch, t, matrix_above(scratch, factors[2], factors[3]), 0);
  double largest = -INFINITY;
  for (int64_t j = 0; j < t->spatial.rows; j++)
    largest = fmax(largest, affine[j]);
  double least = fmin(comm_max_of(context, largest), 0);
  bool curved = false;
  for (int64_t j = 0; j < t->spatial.rows; j++) {
    curved = curved || rest[j] > log(INPUT_NOISE) + fmax(affine[j], least);
    *curvature = fmax(*curvature, exp(rest[j]));
  }
  return comm_max_of(context, curved) == 0;
}

bool train_affine_rows(pool *out, const train *t, affine_rows *rows) {
  if (t->terms)
    return false;
  if (train_is_plain(t)) {
    bool scaled = matrix_largest(matrix_view(t->log_scale, 1, t->spatial.rows)) > 0;
    *rows = affine_rows_in(scaled ? train_unscaled_rows(out, t) : t->spatial);
    return true;
  }
  pool *scratch = pool_new(out);
  train *u = train_right_orthogonal(scratch, t);
  double curvature = 0;
  bool affine = is_affine(scratch, u, &curvature);
  if (affine) {
    matrix map =
        matrix_beside(scratch, train_right_means(scratch, u)[0], train_slope_map(scratch, u));
    u->spatial = multiply(scratch, NN, u->spatial, map);
    *rows = affine_rows_in(train_unscaled_rows(out, u));
    rows->curvature = curvature;
  }
  pool_free(scratch);
  return affine;
}
