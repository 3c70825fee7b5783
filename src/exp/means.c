#include "exp/means.h"

#include "base/comm.h"
#include "exp/adaptive.h"
#include "tt/algebra.h"
#include "tt/graded.h"
#include "tt/orthogonal.h"
#include "tt/round_nodes.h"

#include <math.h>

/* Whether the tolerance could move a mean by more than the share `allowed`. */
static bool has_small_mean(pool *scratch, const train *u, double tolerance, double allowed) {
  matrix shares = multiply(scratch, NN, u->spatial, train_right_means(scratch, u)[0]);
  int64_t count = 0;
  for (int64_t j = 0; j < shares.rows; j++)
    count += !(shares.data[j] * allowed > tolerance);
  return comm_count(pool_context(scratch), count) > 0;
}

/* E[exp h] = |exp(h / 2)|^2, and that is an easier problem. Null if it fails. */
static double *log_means_by_halving(pool *out, const exponent *e, solver_options options,
                                    double tolerance) {
  log_line(pool_context(out), "the means are small beside the norms; finding them from exp(h / 2)");
  options.settings = NULL;
  options.store = NULL;
  options.tolerance = tolerance;
  options.pointwise_tolerance = INFINITY;
  error_figures half =
      solve_adaptively(out, exponent_prepare(out, train_scaled(out, e->varying, 0.5)), &options,
                       NULL)
          .v;
  matrix_scale(matrix_view(half.u->log_scale, 1, half.u->spatial.rows), 2);
  return half.error <= tolerance ? half.u->log_scale : NULL;
}

void restore_means(pool *out, const exponent *e, const solver_options *options, error_figures *v) {
  if (train_largest_rank(v->u) >= options->max_rank)
    return;
  bool exact = e->shape == SHAPE_AFFINE;
  double allowed = exact ? options->tolerance : sqrt(options->tolerance);
  pool *scratch = pool_new(out);
  double *means = NULL;
  if (exact)
    means = affine_log_means(scratch, e, 1);
  else if (has_small_mean(scratch, v->u, options->tolerance, allowed))
    means = log_means_by_halving(scratch, e, *options, fmax(options->tolerance, allowed / 10));
  for (int64_t j = 0; means && j < v->u->spatial.rows; j++)
    means[j] = exp(means[j] - v->u->log_scale[j]);
  train *mended = means ? train_with_means(out, v->u, means, allowed) : NULL;
  if (mended) {
    train_normalise_rows(mended);
    judge *j = judge_new(scratch, e, v->error, options->seed);
    j->keeps_factors = true;
    error_figures again = measure_errors(j, judge_candidate(j, mended, false, NULL), EFFORT_SOLVER,
                                         !isinf(options->pointwise_tolerance));
    bool holds = excess_of(&again, options) <= 1;
    train_free(holds ? v->u : mended);
    *v = holds ? again : *v;
  }
  pool_free(scratch);
}
