/* The functions of <exptt/function.h>. */
#include "exp/exp.h"

#include "base/comm.h"
#include "check/gap.h"
#include "check/potential.h"
#include "exp/adaptive.h"
#include "exp/squaring/paper.h"
#include "exp/squaring/taylor.h"
#include "settings/report.h"
#include "tt/own_laws.h"

#include <exptt/function.h>
#include <inttypes.h>
#include <math.h>

static exponent *begin_solve(pool *out, const train *h) {
  profile_start(&pool_context(out)->profile);
  profile_enter(&pool_context(out)->profile, "setup");
  return exponent_prepare(out, h);
}

/* Null for the adaptive methods. */
static const squaring_method *chosen_squaring(const exptt_settings *settings) {
  static const squaring_method methods[] = {{"paper", paper_root}, {"taylor", taylor_root}};
  for (int i = 0; i < LENGTH(methods); i++)
    if (settings_is(settings, "solver.method", methods[i].name))
      return &methods[i];
  return NULL;
}

exptt_status exptt_exp(const exptt_train *h, const exptt_settings *settings, exptt_train **result,
                       exptt_report *report) {
  return exp_with_store(h, settings, NULL, result, report);
}

exptt_status exp_with_store(const train *h, const exptt_settings *settings, store_opener open_store,
                            train **result, exptt_report *report) {
  COLLECTIVE_CALL(call, CONTEXT_OF(h));
  REQUIRE_ARGUMENT(call.context, result);
  solver_options options = solver_options_from(settings);
  options.store = open_store ? open_store(call.memory, h, settings) : NULL;
  exponent *e = begin_solve(call.memory, h);
  require_square_integrable(e);
  const squaring_method *method = chosen_squaring(settings);
  outcome o = method ? solve_by_squaring(call.memory, e, &options, *method, report)
                     : solve_adaptively(call.memory, e, &options, report);
  bool converged = meets_tolerance(&o, options.tolerance);
  train_set_laws(o.result.u, h->laws);
  report_outcome(report, &o, options.tolerance, converged);
  if (!converged)
    note_not_converged(call.context, "%s%s", advice_for(call.memory, &o, &options),
                       method ? squaring_advice(call.memory, &o, &options) : "");
  return HAND_OVER(call, o.result.u, result);
}

static const char *const node_keys[] = {"per_node.residual", "per_node.error_bound",
                                        "per_node.sampled_error"};

/* (this process's nodes, node_keys) */
static matrix node_figures(pool *out, const exponent *e, const outcome *o) {
  matrix figures = matrix_unset(out, e->varying->spatial.rows, LENGTH(node_keys));
  for (int64_t j = 0; j < figures.rows; j++) {
    AT(figures, j, 0) = sqrt(o->result.r.squares[j]);
    AT(figures, j, 1) = node_bound(e, &o->result.r, j);
    AT(figures, j, 2) = sqrt(o->sampled.squares[j]);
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
  exponent *e = begin_solve(call.memory, h);
  exponent_add_potential(call.memory, e, 0);
  outcome o = judge_train(call.memory, e, u, EFFORT_CHECK, solver_options_from(settings).seed);
  report_errors(report, &o);
  report_profile(call.context, gemm_gflops(call.memory), report);
  matrix figures = node_figures(call.memory, e, &o);
  if (settings_flag(settings, "check.per_node"))
    report_nodes(call.memory, report, figures);
  call_agree(call.context);
  if (node_errors)
    matrix_copy(matrix_view(node_errors, figures.rows, figures.cols), figures);
  return call_end(&call);
}
