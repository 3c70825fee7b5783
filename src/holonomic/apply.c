/* exptt_apply: cross gives a start, sweeps go on where that is not enough, and rounding ends it. */
#include "cross/cross.h"
#include "exp/outcome.h"
#include "holonomic/sweeps.h"
#include "settings/report.h"
#include "tt/orthogonal.h"
#include "tt/own_laws.h"
#include "tt/round.h"

#include <inttypes.h>
#include <math.h>

/* Relative to the tolerance: the sampled error of a fit, the L2 error of rounding it, the sampled
 * error after that, and the most that counts as converged. Other samples should confirm it. */
static const double FIT_GOAL = 0.25, ROUNDING = 0.25, ROUNDED_GOAL = 0.4, CONVERGED = 0.8;
static const double SMALLEST_GOAL = 1e-15;
enum { CROSS_PASSES = 4, FIRST_SIZE = 40, ROUNDINGS = 3, FIRST_FINAL_ROUND = 100000 };

static void log_fit(const char *step, const holonomic_fit *fit) {
  exptt_context *context = pool_context(fit->u->memory);
  log_line(context, "%-8s  residual %.2e  rank %3" PRId64 "  sampled error %.2e  %.2f s", step,
           fit->errors.residual, train_largest_rank(fit->u), fit->errors.error,
           seconds_now() - context->profile.started);
}

static void keep_better(holonomic_fit *best, holonomic_fit other) {
  bool better = !best->u || other.errors.error < best->errors.error;
  train_free(better ? best->u : other.u);
  *best = better ? other : *best;
}

/* Repeats cross more carefully for as long as that pays. The degrees start low, or cross would use
 * them all up on a singularity in the far tails. */
static holonomic_fit fit_by_cross(pool *out, const composition *c, const solver_options *options,
                                  double goal) {
  cross_history *history = cross_history_new(out);
  holonomic_fit best = {.errors.error = INFINITY};
  cross_limits limited = cross_limits_of(options);
  if (c->barriers[0].kind == BARRIER_SINGULARITY || c->barriers[1].kind == BARRIER_SINGULARITY)
    limited.max_size = imin(options->max_size, FIRST_SIZE);
  double aim = 1.5 * goal;
  for (int pass = 0, idle = 0; pass < CROSS_PASSES && idle < 2; pass++) {
    profile_enter(&pool_context(out)->profile, "start");
    holonomic_fit fit = {cross(out, &c->working, &limited, aim, history), .method = "cross"};
    fit.errors = sample_holonomic(out, c, fit.u, options->seed, -1 - pass);
    log_fit("cross", &fit);
    idle += !(fit.errors.error < 0.7 * best.errors.error);
    keep_better(&best, fit);
    if (best.errors.error <= ROUNDED_GOAL * options->tolerance ||
        train_largest_rank(best.u) >= options->max_rank)
      break;
    limited.max_size = imin(options->max_size, 3 * limited.max_size);
    aim *= fmax(0.7 * goal / best.errors.error, 0.2);
  }
  return best;
}

static holonomic_fit fit_function(pool *out, const composition *c, const solver_options *options) {
  double goal = fmax(FIT_GOAL * options->tolerance, SMALLEST_GOAL);
  if (settings_is(options->settings, "solver.method", "galerkin"))
    return sweep_holonomic(out, c, options, train_constant(out, c->h, 1), goal, false);
  holonomic_fit best = fit_by_cross(out, c, options, goal);
  if (best.errors.error <= ROUNDED_GOAL * options->tolerance ||
      train_largest_rank(best.u) >= options->max_rank ||
      settings_is(options->settings, "solver.method", "cross"))
    return best;
  const train *start = best.errors.error < 0.1 ? best.u : train_constant(out, c->h, 1);
  holonomic_fit swept = sweep_holonomic(out, c, options, start, goal, true);
  keep_better(&best, swept);
  best.sweeps = swept.sweeps;
  return best;
}

/* Rounds as far as the tolerance allows, and judges on samples that chose nothing before. */
static holonomic_fit rounded(pool *out, const composition *c, const solver_options *options,
                             holonomic_fit fit) {
  double goal = fmax(ROUNDED_GOAL * options->tolerance, 1.3 * fit.errors.error);
  double rounding = ROUNDING * options->tolerance;
  holonomic_fit result = fit;
  train_normalise_rows(fit.u);
  for (int attempt = 0; attempt < ROUNDINGS; attempt++) {
    profile_enter(&pool_context(out)->profile, "rounding");
    result.u = train_round_evenly(out, fit.u, rounding, options->max_rank);
    result.errors = sample_holonomic(out, c, result.u, options->seed, FIRST_FINAL_ROUND + attempt);
    log_fit("check", &result);
    if (result.errors.error <= goal || attempt + 1 == ROUNDINGS)
      break;
    train_free(result.u);
    rounding /= 4;
  }
  return result;
}

static const char *likely_cause(const composition *c, const solver_options *options,
                                const holonomic_fit *fit) {
  if (fit->errors.error < 1e-12)
    return "Round-off allows no less than about 1e-13; raise the tolerance";
  if (train_largest_rank(fit->u) >= options->max_rank)
    return "The rank reached its limit; raise solver.max_rank (--max-rank) or the tolerance";
  if (train_largest_size(fit->u) >= options->max_size)
    return "The degree reached its limit; raise solver.max_degree or the tolerance";
  if (fit->sweeps > 0 && fit->sweeps >= options->max_sweeps)
    return "The sweeps ran out; raise solver.max_sweeps";
  if (!c->w->formula)
    return "h may vary too much or come near a singularity, or the equation may magnify round-off "
           "on the way from its initial point; move that point, or raise the tolerance";
  return "h may vary too much, or come near a singularity; raise the tolerance";
}

static void require_method(exptt_context *context, const exptt_settings *settings) {
  static const char *const methods[] = {"auto", "cross", "galerkin"};
  for (int i = 0; i < LENGTH(methods); i++)
    if (settings_is(settings, "solver.method", methods[i]))
      return;
  refuse(context, "the method %s computes exp alone; use auto, cross or galerkin",
         settings_text(settings, "solver.method"));
}

exptt_status exptt_apply(const exptt_holonomic *w, const exptt_train *h,
                         const exptt_settings *settings, exptt_train **result,
                         exptt_report *report) {
  COLLECTIVE_CALL(call, CONTEXT_OF(h));
  REQUIRE_ARGUMENT(call.context, w);
  REQUIRE_ARGUMENT(call.context, result);
  require_method(call.context, settings);
  solver_options options = solver_options_from(settings);
  profile_start(&call.context->profile);
  profile_enter(&call.context->profile, "setup");
  const composition *c = composition_new(call.memory, w, h);
  holonomic_fit fit = rounded(call.memory, c, &options, fit_function(call.memory, c, &options));

  bool converged = fit.errors.error <= CONVERGED * options.tolerance;
  outcome o = {.result = {fit.u, {.residual = fit.errors.residual, .bound = NAN}},
               .sampled.error = fit.errors.error,
               .method = fit.method,
               .sweeps = fit.sweeps};
  report_text(report, "function", w->name);
  train_set_laws(fit.u, h->laws);
  report_outcome(report, &o, options.tolerance, converged);
  if (!converged)
    note_not_converged(call.context,
                       "the tolerance %g was not met: the sampled error is %.2e, and must be below "
                       "%g of it. %s.",
                       options.tolerance, fit.errors.error, CONVERGED,
                       likely_cause(c, &options, &fit));
  return HAND_OVER(call, fit.u, result);
}
