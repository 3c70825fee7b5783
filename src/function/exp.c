/* The functions of <exptt/function.h>. */
#include "function/exp.h"

#include "base/comm.h"
#include "base/report.h"
#include "function/adaptive.h"
#include "function/gap.h"
#include "function/paper.h"
#include "function/potential.h"
#include "function/taylor.h"

#include <exptt/function.h>
#include <inttypes.h>
#include <math.h>

static exponent *begin_solve(pool *out, const train *h) {
  profile_start(&pool_context(out)->profile);
  profile_enter(&pool_context(out)->profile, "setup");
  return exponent_prepare(out, h);
}

static outcome solve(pool *out, exponent *e, const solver_options *options, exptt_report *report) {
  static const squaring_method methods[] = {{"paper", paper_root, true},
                                            {"taylor", taylor_root, false}};
  for (int i = 0; i < LENGTH(methods); i++)
    if (settings_is(options->settings, "solver.method", methods[i].name))
      return solve_by_squaring(out, e, options, methods[i], report);
  return solve_adaptively(out, e, options, report);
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
  outcome o = solve(call.memory, e, &options, report);
  train_fold_scale(o.result.u);

  bool converged = meets_tolerance(&o, options.tolerance);
  report_flag(report, "converged", converged);
  report_text(report, "method", o.method);
  report_number(report, "tol", options.tolerance);
  report_errors(report, &o);
  train_describe(o.result.u, report);
  report_number(report, "sweeps", (double)o.sweeps);
  report_flag(report, "resumed", o.resumed);
  report_profile(call.context, report);
  if (!converged)
    note_not_converged(call.context, "%s", advice_for(call.memory, &o, &options));
  return train_return(&call, o.result.u, result);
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
  report_profile(call.context, report);
  for (int64_t j = 0; node_errors && j < u->spatial.rows; j++) {
    node_errors[3 * j] = sqrt(o.result.r.squares[j]);
    node_errors[3 * j + 1] = node_bound(e, &o.result.r, j);
    node_errors[3 * j + 2] = sqrt(o.sampled.squares[j]);
  }
  return call_end(&call);
}
