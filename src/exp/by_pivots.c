#include "exp/by_pivots.h"

#include "check/term_error.h"
#include "exp/footprint.h"
#include "exp/merge.h"
#include "exp/progress.h"
#include "exp/subset.h"
#include "settings/report.h"
#include "tt/terms.h"

#include <math.h>

exponent *exponent_for_sum(pool *out, const train *h, const solver_options *options) {
  if (!is_closed_form_allowed(options->settings))
    refuse(pool_context(out),
           "solver.form = sum is a closed form, and does not go with the method %s",
           settings_text(options->settings, "solver.method"));
  exponent *e = exponent_from_slopes(out, h);
  if (!e)
    refuse(pool_context(out), "solver.form = sum needs an exponent that is affine in normal "
                              "variables; use solver.form = cores for this one");
  require_summable(pool_context(out), e->varying->spatial, "the exponent at node",
                   my_part(pool_context(out), h->nodes).first);
  return e;
}

static candidate candidate_for(pool *out, node_subset *nodes, const solver_options *options,
                               double goal) {
  exptt_context *context = pool_context(out);
  const exponent *e = nodes->whole;
  profile_enter(&context->profile, "pivots");
  pivot_search search = {(options->as_sum ? 1 : PIVOT_SHARE) * goal, options->max_rank,
                         .with_constant = true}; /* which makes the means exact */
  pivot_nodes *pivots = subset_pivots(out, nodes, search, options->seed);
  require_memory(context, result_bytes(pivots->rows.rows, (double)e->varying->spatial.rows));
  profile_enter(&context->profile, "start");
  train *u = train_new_like(out, e->varying);
  matrix slopes = matrix_cols(pivots->rows, 1, u->modes);
  if (options->as_sum) {
    train_set_sum(u, slopes);
  } else {
    int64_t offered = nodes->part->varying->nodes;
    weigh_pivots(pivots, offered);
    matrix_scale(pivots->weights, 1 / (double)offered);
    double lost = pivots->distance * pivots->distance;
    merge_terms(out, u, slopes, pivots->weights, lost < goal * goal ? goal * goal - lost : lost,
                options->max_size);
    pool_free(pivots->memory);
    pivots = NULL;
  }
  profile_enter(&context->profile, "nodes");
  candidate c = {u, .errors = project_on_terms(u->memory, e, u, pivots, nodes->part == e)};
  pool_free(pivots ? pivots->memory : NULL);
  return c;
}

outcome solve_by_pivots(pool *out, exponent *e, const solver_options *options, double expected,
                        exptt_report *report) {
  node_subset nodes = subset_new(out, e, options->seed);
  subset_expect_pivots(&nodes, expected, options->seed);
  judge *j = judge_new(out, e, 0, options->seed);
  progress log = progress_begin(out, options);
  outcome o = {.method = "closed-form"};
  double goal = FIRST_GOAL * options->tolerance,
         before = INFINITY; /* the excess at the last goal */
  for (int64_t round = 1;; round++) {
    candidate c = candidate_for(out, &nodes, options, goal);
    o.v = measure_errors(j, c, EFFORT_SOLVER, !isinf(options->pointwise_tolerance));
    c.r = o.v.r;
    log_step(&log, "result", &c, 0);
    double pointwise = o.v.pointwise.percentile / (SAMPLED_MARGIN * options->pointwise_tolerance);
    double excess = fmax(o.v.error / options->tolerance, pointwise);
    if (excess <= 1 || round == ROUNDS || c.u->spatial.cols == options->max_rank)
      break;
    if (nodes.part != e && o.v.error > SCATTER * fmax(goal, SMALLEST_PIVOT_GOAL)) {
      subset_grow(&nodes, &c.errors, options->seed);
    } else if (SCATTER * excess < before) {
      goal /= SCATTER * excess;
      before = excess;
    } else {
      break; /* round-off or the limit on degrees is in the way */
    }
    train_free(c.u);
  }
  report_table(report, "history", log.history);
  return o;
}
