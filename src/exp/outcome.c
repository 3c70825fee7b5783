#include "exp/outcome.h"

#include "base/size_limits.h"
#include "settings/report.h"
#include "tt/orthogonal.h"
#include "tt/round.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

outcome judge_train(pool *out, const exponent *e, const train *u, residual_effort effort,
                    uint64_t seed) {
  train *orthogonal = train_right_orthogonal(out, u);
  train_normalise_rows(orthogonal);
  train *normal = train_round_evenly(out, orthogonal, 0, RANK_LIMIT);
  train_free(orthogonal);
  train_normalise_rows(normal);
  outcome o = {.result.u = normal};
  o.result.r = measure_residuals(normal->memory, e, normal, effort);
  o.sampled = sample_errors(out, e, normal, seed, -1);
  return o;
}

static double estimate(const outcome *o) {
  return isnan(o->result.r.bound) ? o->result.r.residual : o->result.r.bound;
}

bool meets_tolerance(const outcome *o, double tolerance) {
  return estimate(o) <= tolerance && o->sampled.error <= tolerance;
}

void report_errors(exptt_report *report, const outcome *o) {
  report_number(report, "residual", o->result.r.residual);
  report_number(report, "error_bound", o->result.r.bound);
  report_number(report, "sampled_error", o->sampled.error);
}

void report_outcome(exptt_report *report, const outcome *o, double tolerance, bool converged) {
  train_fold_scale(o->result.u);
  report_flag(report, "converged", converged);
  report_text(report, "method", o->method);
  report_number(report, "tol", tolerance);
  report_errors(report, o);
  train_describe(o->result.u, report);
  report_number(report, "sweeps", (double)o->sweeps);
  report_flag(report, "resumed", o->resumed);
  report_profile(pool_context(o->result.u->memory), gemm_gflops(o->result.u->memory), report);
}

static const char *likely_cause(pool *out, const outcome *o, const solver_options *options) {
  if (estimate(o) < 1e-12 || options->tolerance <= 1e-14)
    return "Round-off allows no less than about 1e-13; raise the tolerance";
  if (train_largest_rank(o->result.u) >= options->max_rank)
    return pool_format(out,
                       "The rank reached its limit, %" PRId64
                       "; raise solver.max_rank (--max-rank) or the tolerance",
                       options->max_rank);
  if (10 * train_largest_size(o->result.u) >= 9 * options->max_size)
    return pool_format(out,
                       "The degree came near its limit, %" PRId64
                       "; raise solver.max_degree, or rescale the variables",
                       options->max_size - 1);
  if (o->sweeps > 0 && o->sweeps >= options->max_sweeps)
    return "The sweeps ran out; raise solver.max_sweeps";
  if (estimate(o) <= options->tolerance)
    return "The residual is small but the values are wrong: a constant factor is off, or exp(h) "
           "has several distant peaks or is not square integrable";
  if (o->sampled.error <= options->tolerance)
    return "The samples are within the tolerance, but the residual shows an error in the far "
           "tails, "
           "where exp(h) is very steep or not square integrable. If those do not matter, the "
           "result "
           "can serve";
  if (strcmp(o->method, "galerkin") != 0 &&
      !settings_is(options->settings, "solver.method", "auto"))
    return "Try the method auto, or raise the tolerance";
  if (isnan(o->result.r.bound))
    return "The residual stopped falling. Check that exp(h) is square integrable; if it is, it "
           "needs "
           "very high degrees, so rescale the variables or raise the tolerance";
  return "exp(h) needs very high degrees; rescale the variables, or raise solver.max_degree or the "
         "tolerance";
}

const char *advice_for(pool *out, const outcome *o, const solver_options *options) {
  return pool_format(out,
                     "the tolerance %g was not met: the %s is %.2e and the sampled error %.2e. %s.",
                     options->tolerance, isnan(o->result.r.bound) ? "residual" : "error bound",
                     estimate(o), o->sampled.error, likely_cause(out, o, options));
}
