/* Also exptt_exp, exptt_exp_resumable and exptt_check. */
#include "exp/exp.h"

#include "base/comm.h"
#include "check/gap.h"
#include "check/potential.h"
#include "exp/adaptive.h"
#include "exp/by_pivots.h"
#include "exp/forecast.h"
#include "exp/means.h"
#include "exp/progress.h"
#include "exp/squaring/squaring.h"
#include "settings/report.h"
#include "tt/affine.h"
#include "tt/own_laws.h"
#include "tt/terms.h"

#include <exptt/files.h>
#include <exptt/function.h>
#include <inttypes.h>
#include <math.h>

/* Within the default limit on ranks, the SVD does not beat pivots within theirs by this factor. */
static const double SVD_GAIN = 10;

/* These phases are in every report, whether or not the method has them. */
static void begin_profile(exptt_context *context) {
  static const char *const phases[] = {"start", "rounding", "residual",
                                       "nodes", "samples",  "setup"};
  profile_start(&context->profile);
  for (int i = 0; i < LENGTH(phases); i++)
    profile_enter(&context->profile, phases[i]);
}

/* u_j <- exp(means[j]) u_j. A mean that would swallow the digits of a log_scale sends it to the
 * row. */
static void multiply_by_exponentials(train *u, const double *means) {
  const double large = 1e3, foldable = 300;
  for (int64_t j = 0; j < u->spatial.rows; j++) {
    if (fabs(means[j]) > large && fabs(u->log_scale[j]) < foldable) {
      matrix_scale(matrix_rows(u->spatial, j, 1), exp(u->log_scale[j]));
      u->log_scale[j] = 0;
    }
    u->log_scale[j] += means[j];
  }
}

/* Where no limit is to blame. */
static const char *other_cause(const outcome *o, const solver_options *options) {
  if (options->as_sum)
    return "Round-off allows a sum no less than about 1e-7, and more at a large variance; raise "
           "the "
           "tolerance, or use solver.form = cores";
  if (o->v.r.estimate <= options->tolerance && isnan(o->v.r.bound) &&
      !settings_is(options->settings, "solver.method", "auto"))
    return "The residual is small but the values are wrong, as where exp(h) has several distant "
           "peaks; try the method auto";
  if (!settings_is(options->settings, "solver.method", "auto"))
    return "Try the method auto, or raise the tolerance";
  return "The error stopped falling: exp(h) is very steep or narrow somewhere. Rescale the "
         "variables, or raise the tolerance";
}

static void warn_of_negatives(const error_figures *v) {
  if (!v->u->scalar && v->pointwise.negative_share > 0)
    log_note(pool_context(v->u->memory),
             "warning: %.3g%% of the realisations are not positive at some node. Set a small "
             "--pointwise tolerance, or take exact realisations from the exponent with eval --exp",
             100 * v->pointwise.negative_share);
}

/* Sets `*o` and the limit on ranks, and returns the exponent. Null where the other methods are to
 * do the work: they resume a checkpoint, and the SVD gets closer to round-off, or to a set limit.
 */
static exponent *try_pivots(pool *out, const train *h, solver_options *options, const forecast *f,
                            outcome *o, exptt_report *report) {
  bool has_begun = options->store && options->store->resumed.cores;
  if (!options->as_sum && (!f->by_pivots || has_begun))
    return NULL;
  pool *attempt = pool_new(out);
  exponent *e =
      options->as_sum ? exponent_for_sum(attempt, h, options) : exponent_from_slopes(attempt, h);
  solver_options own = *options;
  own.max_rank = pivot_rank_limit(options);
  if (e && options->store)
    log_line(
        pool_context(out),
        "the closed form from pivot nodes saves no checkpoint; if it is stopped, it starts anew");
  if (e)
    *o = solve_by_pivots(attempt, e, &own, f->pivots, report);
  double excess = e ? excess_of(&o->v, options) : NAN;
  bool is_hopeless = excess > SVD_GAIN && own.max_rank > options->max_rank &&
                     train_largest_rank(o->v.u) == own.max_rank;
  if (options->as_sum || excess <= 1 || is_hopeless) {
    *options = own;
    return e;
  }
  pool_free(attempt);
  return NULL;
}

static train *solve(pool *out, const train *h, const solver_options *given, exptt_report *report) {
  solver_options *options = pool_copy(out, given, 1, sizeof *given);
  begin_profile(pool_context(out));
  forecast f = {0};
  if (!options->is_step && forecast_exp(out, h, h->nodes, options, &f))
    log_forecast(pool_context(out), &f);
  bool squares = is_by_squaring(options->settings);
  outcome o = {0};
  exponent *e = try_pivots(out, h, options, &f, &o, report);
  if (!e) {
    e = exponent_prepare(out, train_formed(out, h));
    require_square_integrable(e);
    o = squares ? solve_by_squaring(out, e, options, report)
                : solve_adaptively(out, e, options, report);
    if (excess_of(&o.v, options) <= 1)
      restore_means(out, e, options, &o.v);
  }
  multiply_by_exponentials(o.v.u, e->mean);
  train_take_variables(o.v.u, h);
  if (!options->is_step)
    warn_of_negatives(&o.v);
  conclude(report, &o, options, other_cause(&o, options),
           squares ? squaring_advice(out, &o, options) : "");
  return o.v.u;
}

typedef struct {
  const train *h;
  const solver_options *options;
  train *result;
} inner_solve;

static void solve_inner(pool *out, void *data) {
  inner_solve *task = data;
  pool *scratch = pool_new(out);
  task->result = solve(scratch, task->h, task->options, NULL);
  pool_move(task->result->memory, out);
  pool_free(scratch);
}

train *exponential_as_step(pool *out, const train *h, solver_options options,
                           const char **shortfall) {
  exptt_context *context = pool_context(out);
  profile outer = context->profile;
  options.is_step = true;
  inner_solve task = {h, &options, NULL};
  *shortfall = call_attempt(out, solve_inner, &task);
  outer.so_far = context->profile.so_far;
  context->profile = outer;
  return task.result;
}

static exptt_status exponential(const train *h, const exptt_settings *settings, bool is_resumable,
                                train **result, exptt_report *report) {
  COLLECTIVE_CALL(call, CONTEXT_OF(h));
  REQUIRE_ARGUMENT(call.context, result);
  solver_options options = exponential_options(settings);
  const char *method = settings_text(settings, "solver.method");
  checkpoint_options saving =
      is_resumable ? checkpoint_options_from(settings) : (checkpoint_options){0};
  if (saving.path && is_by_squaring(settings))
    refuse(call.context, "the method %s keeps no checkpoints", method);
  options.store = progress_store_open(call.memory, h, saving, method);
  return HAND_OVER(call, solve(call.memory, h, &options, report), result);
}

exptt_status exptt_exp(const exptt_train *h, const exptt_settings *settings, exptt_train **result,
                       exptt_report *report) {
  return exponential(h, settings, false, result, report);
}

exptt_status exptt_exp_resumable(const exptt_train *h, const exptt_settings *settings,
                                 exptt_train **result, exptt_report *report) {
  return exponential(h, settings, true, result, report);
}

static const char *const node_keys[] = {"per_node.residual", "per_node.error_bound",
                                        "per_node.sampled_error"};

/* (this process's nodes, node_keys) */
static matrix node_figures(pool *out, const exponent *e, const error_figures *v) {
  matrix figures = matrix_unset(out, e->varying->spatial.rows, LENGTH(node_keys));
  for (int64_t j = 0; j < figures.rows; j++) {
    AT(figures, j, 0) = sqrt(v->r.squares[j]);
    AT(figures, j, 1) = node_bound(e, &v->r, j);
    AT(figures, j, 2) = sqrt(v->sampled.squares[j]);
  }
  return figures;
}

static void report_nodes(pool *scratch, exptt_report *report, matrix figures) {
  matrix lists = matrix_transposed(scratch, comm_gather_rows(scratch, figures));
  for (int i = 0; i < LENGTH(node_keys); i++)
    report_list(report, node_keys[i], matrix_row(lists, i), lists.cols);
}

exptt_status exptt_check(const exptt_train *h, const exptt_train *u, const exptt_settings *settings,
                         double *node_errors, exptt_report *report) {
  COLLECTIVE_CALL(call, CONTEXT_OF(h));
  REQUIRE_ARGUMENT(call.context, u);
  train_require_alike(h, u, "the candidate does not fit the exponent: ");
  if (h->nodes != u->nodes)
    refuse(call.context, "the exponent has %" PRId64 " nodes, and the candidate %" PRId64, h->nodes,
           u->nodes);
  begin_profile(call.context);
  exponent *e = train_is_sum(u) ? exponent_from_slopes(call.memory, h) : NULL;
  if (!e) {
    u = train_formed(call.memory, u);
    e = exponent_prepare(call.memory, train_formed(call.memory, h));
    exponent_add_potential(call.memory, e, 0);
  }
  train varying = *u; /* over exp(E[h]) */
  varying.log_scale = pool_copy(call.memory, u->log_scale, u->spatial.rows, sizeof(double));
  for (int64_t j = 0; j < u->spatial.rows; j++)
    varying.log_scale[j] -= e->mean[j];
  judge *j = judge_new(call.memory, e, 0, (uint64_t)settings_integer(settings, "solver.seed"));
  j->keeps_factors = true;
  j->samples.search = j->kind != JUDGE_EXACTLY;
  error_figures v = measure_errors(
      j, judge_candidate(j, as_candidate(call.memory, &varying), false, NULL), EFFORT_CHECK, true);
  report_errors(report, &v, v.r.bound);
  report_profile(call.context, gemm_gflops(call.memory), report);
  matrix figures = node_figures(call.memory, e, &v);
  if (settings_flag(settings, "check.per_node"))
    report_nodes(call.memory, report, figures);
  call_agree(call.context);
  if (node_errors)
    matrix_copy(matrix_view(node_errors, figures.rows, figures.cols), figures);
  return call_end(&call);
}
