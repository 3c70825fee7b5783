/* A pass to the right keeps the triangle of each QR factorisation and forms no q. A pass back then
 * truncates: with factor F left of a bond and the mapped core Z right of it, the new core is the
 * leading right singular vectors of F Z. */
#include "tt/round.h"

#include "base/comm.h"
#include "base/progress_meter.h"
#include "base/size_limits.h"
#include "linalg/tall.h"
#include "tt/orthogonal.h"

#include <float.h>
#include <math.h>

/* The share of each core's allowance that may go to dropping its highest degrees. */
static const double DEGREE_SHARE = 0.1;

static matrix scaled_triangle(pool *out, matrix mine) {
  matrix r = tall_triangle(out, mine);
  matrix_extract_scale(r);
  return r;
}

rounding_plan rounding_prepare(pool *out, matrix weighted, const core *cores, int64_t modes) {
  rounding_plan plan = {cores, modes, NEW(out, matrix, modes)};
  plan.factors[0] = scaled_triangle(out, weighted);
  progress_meter loop = meter_begin(pool_context(out), "orthogonalising", (double)modes);
  for (int64_t m = 0; m + 1 < modes; m++) {
    meter_at(&loop, (double)m);
    pool *scratch = pool_new(out);
    matrix mine = my_rows(pool_context(out), plan.factors[m]);
    plan.factors[m + 1] =
        scaled_triangle(out, core_tall(core_left_multiplied(scratch, mine, cores[m])));
    pool_free(scratch);
  }
  meter_end(&loop);
  return plan;
}

/* The size that F Z would have if its terms did not cancel; its round-off is relative to that. */
static double gross_norm(matrix factor, matrix wide) {
  double norm = 0;
  for (int64_t a = 0; a < wide.rows; a++)
    norm = hypot(norm, column_norm(factor, a) * matrix_norm(matrix_rows(wide, a, 1)));
  return norm;
}

static double dropped_square(const double *values, int64_t kept, int64_t count) {
  return vector_dot(values + kept, values + kept, count - kept);
}

/* What is left to spend, and spent, as squares of relative errors. */
typedef struct {
  double remaining, spent;
  double noise;       /* relative round-off of a product */
  double ranks_ahead; /* the allowance is shared in proportion to the ranks */
  int64_t max_rank;
  bool zero;
} budget;

/* Local. The new core, as orthonormal rows. */
static core truncated_core(pool *out, matrix factor, core mapped, budget *b) {
  pool *scratch = pool_new(out);
  core weighted = core_left_multiplied(scratch, factor, mapped);
  double norm = matrix_norm(core_wide(weighted));
  double floor = b->noise * gross_norm(factor, core_wide(mapped));
  b->zero = norm <= floor;
  if (b->zero) {
    pool_free(scratch);
    return core_zeros(out, 1, 1, mapped.right, mapped.basis);
  }
  matrix_scale(core_wide(weighted), 1 / norm);
  floor /= norm;
  double share = fmax(b->remaining, 0) * (double)factor.rows / b->ranks_ahead;

  const double *slices = core_slice_norms(scratch, weighted);
  int64_t size = kept_count(slices, weighted.size, fmax(sqrt(DEGREE_SHARE * share), floor));
  double spent = dropped_square(slices, size, weighted.size);
  svd_factors f = factor_svd(scratch, matrix_cols(core_wide(weighted), 0, size * weighted.right));
  int64_t rank = kept_count(f.values, f.vt.rows, sqrt(fmax(share - spent, 0)));
  while (rank > 1 && (rank > b->max_rank || f.values[rank - 1] <= floor))
    rank--;
  spent += dropped_square(f.values, rank, f.vt.rows);
  b->remaining -= spent;
  b->spent += spent;
  b->ranks_ahead -= (double)factor.rows;
  core kept = {matrix_clone(out, matrix_rows(f.vt, 0, rank)).data, rank, size, mapped.right,
               mapped.basis};
  pool_free(scratch);
  return kept;
}

static truncation zero_truncation(pool *out, const rounding_plan *plan) {
  truncation cut = {NEW(out, core, plan->modes), matrix_zeros(out, plan->cores[0].left, 1), 0, 0};
  for (int64_t m = 0; m < plan->modes; m++) {
    cut.cores[m] = core_zeros(out, 1, 1, 1, plan->cores[m].basis);
    cut.cores[m].data[0] = 1;
  }
  return cut;
}

truncation rounding_truncate(pool *out, const rounding_plan *plan, double tolerance,
                             int64_t max_rank) {
  exptt_context *context = pool_context(out);
  budget b = {.remaining = tolerance * tolerance, .max_rank = max_rank};
  b.noise = DBL_EPSILON * (4 + sqrt((double)plan->modes));
  for (int64_t m = 0; m < plan->modes; m++)
    b.ranks_ahead += (double)plan->factors[m].rows;
  pool *held = pool_new(out);
  truncation cut = {NEW(out, core, plan->modes), matrix_identity(held, 1), 0, 0};
  progress_meter loop = meter_begin(context, "rounding", 1);
  for (int64_t m = plan->modes - 1; m >= 0; m--) {
    meter_at(&loop, share_of_pass(m, plan->modes));
    pool *step = pool_new(out);
    core mapped = core_right_multiplied(step, plan->cores[m], cut.map), kept = mapped;
    cut.log_scale += matrix_extract_scale(core_wide(mapped));
    if (is_root(context))
      kept = truncated_core(step, plan->factors[m], mapped, &b);
    comm_broadcast(context, &b, sizeof b, 0);
    if (b.zero)
      break;
    matrix wide = comm_share(out, core_wide(kept), 0);
    cut.cores[m] =
        (core){wide.data, wide.rows, wide.cols / mapped.right, mapped.right, mapped.basis};
    pool_clear(held);
    cut.map = multiply(held, NT, matrix_cols(core_wide(mapped), 0, wide.cols), wide);
    pool_free(step);
  }
  meter_end(&loop);
  cut.error = sqrt(b.spent);
  return b.zero ? zero_truncation(out, plan) : cut;
}

train *train_truncated(pool *out, const train *t, const truncation *cut) {
  train *result = train_with_cores(out, t, cut->cores);
  result->spatial = multiply(result->memory, NN, t->spatial, cut->map);
  for (int64_t j = 0; j < t->spatial.rows; j++)
    result->log_scale[j] = t->log_scale[j] + cut->log_scale;
  return result;
}

train *train_round_weighted(pool *out, const train *t, matrix weighted, double tolerance,
                            int64_t max_rank) {
  pool *scratch = pool_new(out);
  rounding_plan plan = rounding_prepare(scratch, weighted, t->cores, t->modes);
  truncation cut = rounding_truncate(scratch, &plan, tolerance, max_rank);
  train *result = train_truncated(out, t, &cut);
  train_fold_scale(result);
  pool_free(scratch);
  return result;
}

train *train_round_evenly(pool *out, const train *t, double tolerance, int64_t max_rank) {
  return train_round_weighted(out, t, t->spatial, tolerance, max_rank);
}
