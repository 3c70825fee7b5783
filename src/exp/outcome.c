#include "exp/outcome.h"

#include "base/round_off.h"
#include "settings/report.h"

#include <inttypes.h>
#include <math.h>

double excess_of(const error_figures *v, const solver_options *options) {
  double excess = v->error / options->tolerance;
  return isinf(options->pointwise_tolerance)
             ? excess
             : fmax(excess, v->pointwise.percentile / options->pointwise_tolerance);
}

void report_errors(exptt_report *report, const error_figures *v, double bound) {
  report_number(report, "residual", v->r.residual);
  report_number(report, "error_bound", bound);
  report_number(report, "total_error_bound", v->proved.error);
  report_number(report, "sampled_error", v->sampled.error);
  report_flag(report, "remote_growth", v->remote_growth);
  if (isnan(v->pointwise.negative_share))
    return;
  report_number(report, "negative_share", v->pointwise.negative_share);
  report_number(report, "pointwise_error", v->pointwise.percentile);
}

static const char *likely_cause(pool *out, const outcome *o, const solver_options *options,
                                const char *other) {
  const error_figures *v = &o->v;
  if (v->error < 100 * SMALLEST_TOLERANCE || options->tolerance <= SMALLEST_TOLERANCE)
    return v->error <= options->tolerance
               ? "At this variance, round-off in the large values hides the small ones. Take "
                 "realisations from the exponent, with problem.kind = exponent and eval --exp"
               : "Round-off allows no less than about 1e-13; raise the tolerance";
  if (train_largest_rank(v->u) >= options->max_rank)
    return pool_format(out,
                       "The rank reached its limit, %" PRId64
                       "; raise solver.max_rank (--max-rank) or the tolerance",
                       options->max_rank);
  if (v->remote_growth)
    return "The function grows so fast in the tails that it is not square integrable, and those "
           "tails weigh more than the tolerance";
  if (v->peak_size > options->max_size)
    return pool_format(out,
                       "The function has a distant peak, which needs a degree of about %" PRId64
                       "; shift the variables, or raise solver.max_degree",
                       v->peak_size);
  if (!options->as_sum && is_near_limit(train_largest_size(v->u), options->max_size))
    return pool_format(out,
                       "The degree came near its limit, %" PRId64
                       "; raise solver.max_degree or the tolerance, or rescale the variables",
                       options->max_size - 1);
  if (o->sweeps > 0 && o->sweeps >= options->max_sweeps)
    return "The sweeps ran out; raise solver.max_sweeps";
  return other;
}

static const char *shortfall(pool *out, const error_figures *v, const solver_options *options) {
  if (v->error <= options->tolerance)
    return pool_format(out, "the pointwise tolerance %g was not met: the pointwise error is %.2e",
                       options->pointwise_tolerance, v->pointwise.percentile);
  const char *figure = !isnan(v->proved.error) || v->error == v->r.bound ? "error bound"
                       : v->error == v->sampled.error                    ? "sampled error"
                                                                         : "residual";
  return pool_format(out, "the tolerance %g was not met: the %s is %.2e", options->tolerance,
                     figure, v->error);
}

void conclude(exptt_report *report, const outcome *o, const solver_options *options,
              const char *other_cause, const char *addition) {
  const error_figures *v = &o->v;
  exptt_context *context = pool_context(v->u->memory);
  pool *scratch = pool_new(v->u->memory);
  bool converged = excess_of(v, options) <= 1;
  train_fold_scale(v->u);
  report_flag(report, "converged", converged);
  report_text(report, "method", o->method);
  report_number(report, "tol", options->tolerance);
  report_errors(report, v, isnan(v->proved.error) ? v->r.bound : v->proved.error);
  train_describe(v->u, report);
  report_number(report, "sweeps", (double)o->sweeps);
  report_flag(report, "resumed", o->resumed);
  if (!options->is_step)
    report_profile(context, gemm_gflops(scratch), report);
  if (converged && v->remote_growth && !options->is_step)
    log_note(context, "note: far out the function grows without bound; the errors refer to the "
                      "region before that, which holds all but a negligible probability");
  if (!converged)
    note_not_converged(context, "%s. %s.%s", shortfall(scratch, v, options),
                       likely_cause(scratch, o, options, other_cause), addition);
  pool_free(scratch);
}
