/* exptt_apply: cross, and sweeps where that is not enough. */
#include "base/round_off.h"
#include "cross/cross_to_goal.h"
#include "exp/outcome.h"
#include "holonomic/sweeps.h"
#include "settings/report.h"
#include "tt/affine.h"
#include "tt/orthogonal.h"
#include "tt/own_laws.h"

#include <exptt/holonomic.h>
#include <math.h>

/* Sweeps aim at this share of the goal, which leaves room for rounding. */
static const double SWEEP_SHARE = 0.5;
/* Sweeps do better from a constant than from a start with an error above this. */
static const double USELESS_START = 0.1;

static judged_train judge_by_samples(void *samples, train *trial) {
  train_normalise_rows(trial);
  return (judged_train){trial, sample_errors(trial->memory, samples, trial, false).error, NULL};
}

static outcome approximate(pool *out, const composition *c, sampler *samples,
                           const solver_options *options) {
  rounding_goal wish = {NAN,
                        fmax(SAMPLED_AIM * options->tolerance, ROUND_OFF),
                        1,
                        options->max_rank,
                        judge_by_samples,
                        samples};
  outcome o = {.method = "cross"};
  judged_train best = {.error = INFINITY};
  bool als = settings_is(options->settings, "solver.method", "als");
  if (!als && !settings_is(options->settings, "solver.method", "galerkin"))
    best = cross_to_goal(out, &c->working, cross_limits_of(options), wish, &samples->worst,
                         &(cross_history){.memory = out, .floor = &samples->singular_weight})
               .best;
  if (!best.u ||
      (best.error > FIRST_GOAL * options->tolerance && samples->singular_weight < wish.goal &&
       train_largest_rank(best.u) < options->max_rank &&
       settings_is(options->settings, "solver.method", "auto"))) {
    const train *start = best.error < USELESS_START ? best.u : train_constant(out, c->h, 1);
    judged_train swept = sweep_holonomic(out, c, options, start, wish, SWEEP_SHARE * wish.goal,
                                         best.u != NULL, &o.sweeps);
    if (swept.u && (!best.u || swept.error < best.error)) {
      wish.error = swept.error;
      best = round_to_goal(out, swept.u, wish);
      o.method = als ? "als" : "galerkin";
    }
  }
  o.v = (error_figures){best.u,
                        best.error,
                        {.residual = system_residual(out, c, best.u, options->seed), .bound = NAN},
                        {NULL, best.error},
                        {NULL, NAN},
                        {NAN, NAN, NAN},
                        samples->map.remote_growth,
                        0};
  return o;
}

static const char *cause_of_miss(pool *out, const holonomic *w, double singular_weight,
                                 double tolerance) {
  if (singular_weight > SAMPLED_AIM * tolerance)
    return pool_format(
        out,
        "In its tails h reaches a singularity of %s. About %.0e of the function's norm lies "
        "there, and no train can follow it; raise the tolerance to three times that, or keep h "
        "farther away",
        w->name, singular_weight);
  return w->formula ? "h may vary too much, or come near a singularity; raise the tolerance"
                    : "h may vary too much or come near a singularity, or the equation may magnify "
                      "round-off on the way from its initial point; move that point, or raise the "
                      "tolerance";
}

static void require_method(exptt_context *context, const exptt_settings *settings) {
  static const char *const methods[] = {"auto", "cross", "galerkin", "als"};
  if (settings_given(settings, "solver.pointwise_tol"))
    refuse(context, "solver.pointwise_tol is for exp alone: other functions may pass through 0");
  for (int i = 0; i < LENGTH(methods); i++)
    if (settings_is(settings, "solver.method", methods[i]))
      return;
  refuse(context, "the method %s computes exp alone; use auto, cross, galerkin or als",
         settings_text(settings, "solver.method"));
}

exptt_status exptt_apply(const exptt_holonomic *w, const exptt_train *h,
                         const exptt_settings *settings, exptt_train **result,
                         exptt_report *report) {
  COLLECTIVE_CALL(call, CONTEXT_OF(h));
  REQUIRE_ARGUMENT(call.context, w);
  REQUIRE_ARGUMENT(call.context, result);
  require_method(call.context, settings);
  h = train_formed(call.memory, h);
  solver_options options = solver_options_from(settings);
  profile_start(&call.context->profile);
  profile_enter(&call.context->profile, "setup");
  const composition *c = composition_new(call.memory, w, h);
  sampler samples = {call.memory,
                     c->reference,
                     options.seed,
                     .search = true,
                     .expected = options.tolerance,
                     .continued = c->working.singularity_count > 0 ? &c->working : NULL};
  outcome o = approximate(call.memory, c, &samples, &options);
  train_take_variables(o.v.u, h);
  report_text(report, "function", w->name);
  conclude(report, &o, &options,
           cause_of_miss(call.memory, w, samples.singular_weight, options.tolerance), "");
  return HAND_OVER(call, o.v.u, result);
}
