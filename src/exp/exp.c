/* exptt_exp, exptt_exp_resumable and exptt_check. */
#include "base/comm.h"
#include "check/gap.h"
#include "check/potential.h"
#include "exp/adaptive.h"
#include "exp/checkpoint.h"
#include "exp/forecast.h"
#include "exp/means.h"
#include "exp/squaring/paper.h"
#include "exp/squaring/taylor.h"
#include "settings/report.h"
#include "tt/affine.h"
#include "tt/own_laws.h"

#include <exptt/files.h>
#include <exptt/function.h>
#include <inttypes.h>
#include <math.h>

/* These phases are in every report, whether or not the method has them. */
static void begin_profile(exptt_context *context) {
  static const char *const phases[] = {"start", "rounding", "residual",
                                       "nodes", "samples",  "setup"};
  profile_start(&context->profile);
  for (int i = 0; i < LENGTH(phases); i++)
    profile_enter(&context->profile, phases[i]);
}

static void announce(pool *parent, const train *h, const solver_options *options) {
  pool *scratch = pool_new(parent);
  forecast f;
  if (forecast_exp(scratch, h, h->nodes, options, &f))
    log_forecast(pool_context(parent), &f);
  pool_free(scratch);
}

/* Null for the adaptive methods. */
static const squaring_method *chosen_squaring(const exptt_settings *settings) {
  static const squaring_method methods[] = {{"paper", paper_root}, {"taylor", taylor_root}};
  for (int i = 0; i < LENGTH(methods); i++)
    if (settings_is(settings, "solver.method", methods[i].name))
      return &methods[i];
  return NULL;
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
  if (o->v.r.estimate <= options->tolerance && isnan(o->v.r.bound) &&
      !settings_is(options->settings, "solver.method", "auto"))
    return "The residual is small but the values are wrong, as where exp(h) has several distant "
           "peaks; try the method auto";
  if (!settings_is(options->settings, "solver.method", "auto"))
    return "Try the method auto, or raise the tolerance";
  return "The error stopped falling: exp(h) is very steep or narrow somewhere. Rescale the "
         "variables, or raise the tolerance";
}

static void warn_of_negatives(const verdict *v) {
  if (!v->u->scalar && v->pointwise.negative_share > 0)
    log_line(pool_context(v->u->memory),
             "warning: %.3g%% of the realisations are not positive at some node. Set a small "
             "--pointwise tolerance, or take exact realisations from the exponent with eval --exp",
             100 * v->pointwise.negative_share);
}

static exptt_status exponential(const train *h, const exptt_settings *settings, bool has_checkpoint,
                                train **result, exptt_report *report) {
  COLLECTIVE_CALL(call, CONTEXT_OF(h));
  REQUIRE_ARGUMENT(call.context, result);
  solver_options options = solver_options_from(settings);
  options.store = has_checkpoint ? checkpoint_store(call.memory, h, settings) : NULL;
  begin_profile(call.context);
  announce(call.memory, h, &options);
  train_form_cores(h);
  exponent *e = exponent_prepare(call.memory, h);
  require_square_integrable(e);
  const squaring_method *method = chosen_squaring(settings);
  outcome o = method ? solve_by_squaring(call.memory, e, &options, *method, report)
                     : solve_adaptively(call.memory, e, &options, report);
  if (excess_of(&o.v, &options) <= 1)
    restore_means(call.memory, e, &options, &o.v);
  multiply_by_exponentials(o.v.u, e->mean);
  train_take_variables(o.v.u, h);
  warn_of_negatives(&o.v);
  conclude(report, &o, &options, other_cause(&o, &options),
           method ? squaring_advice(call.memory, &o, &options) : "");
  return HAND_OVER(call, o.v.u, result);
}

exptt_status exptt_exp(const exptt_train *h, const exptt_settings *settings, exptt_train **result,
                       exptt_report *report) {
  return exponential(h, settings, false, result, report);
}

exptt_status exptt_exp_resumable(const exptt_train *h, const exptt_settings *settings,
                                 exptt_train **result, exptt_report *report) {
  return exponential(h, settings, settings_given(settings, "solver.checkpoint"), result, report);
}

static const char *const node_keys[] = {"per_node.residual", "per_node.error_bound",
                                        "per_node.sampled_error"};

/* (this process's nodes, node_keys) */
static matrix node_figures(pool *out, const exponent *e, const verdict *v) {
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
  train_form_cores(h);
  train_form_cores(u);
  begin_profile(call.context);
  exponent *e = exponent_prepare(call.memory, h);
  exponent_add_potential(call.memory, e, 0);
  train varying = *u; /* over exp(E[h]) */
  varying.log_scale = pool_copy(call.memory, u->log_scale, u->spatial.rows, sizeof(double));
  for (int64_t j = 0; j < u->spatial.rows; j++)
    varying.log_scale[j] -= e->mean[j];
  judge *j = judge_new(call.memory, e, 0, (uint64_t)settings_integer(settings, "solver.seed"));
  j->keeps_factors = true;
  j->samples.search = j->kind != JUDGE_EXACTLY;
  verdict v = give_verdict(j, judge_candidate(j, as_candidate(call.memory, &varying), false, NULL),
                           EFFORT_CHECK, true);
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
