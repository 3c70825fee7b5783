#include "function/adaptive.h"

#include "base/report.h"
#include "function/closed_form.h"
#include "function/cross.h"
#include "function/galerkin.h"
#include "function/potential.h"
#include "function/subset.h"
#include "function/trim.h"

#include <inttypes.h>
#include <math.h>

/* Relative to the tolerance. A user's own samples should confirm it too, and they are noisy. */
static const double RESIDUAL_GOAL = 0.9, SAMPLED_GOAL = 0.8;
/* Under a narrow peak, plain samples of rho overstate the error without limit. They may tighten the
 * goal by no more than this factor. */
static const double PLAIN_REACH = 100;
/* Relative to the goal: the L2 error of the closed form, and the residual that a start leaves. */
static const double CLOSED_FORM_ERROR = 0.2, START_RESIDUAL = 0.4;
static const double USELESS_START = 0.1;
static const double SMALLEST_GOAL = 1e-15;
enum { ROUNDS = 8, START_ATTEMPTS = 5 };

typedef enum { START_MEAN_FIELD, START_CLOSED_FORM, START_CROSS } start_kind;

typedef struct {
  pool *memory;
  const solver_options *options;
  node_subset nodes;
  start_kind start;
  bool may_sweep, swept;
  galerkin *sweeper; /* made when first needed */
  train *fitted;     /* on the subset, before rounding */
  double caution;    /* tightens a direct start that fell short */
  cross_history *history;
} solver;

static galerkin *sweeper_of(solver *s) {
  if (!s->sweeper)
    s->sweeper = galerkin_new(s->memory, s->nodes.part, s->options, (sweep_observer){0});
  return s->sweeper;
}

static void choose_method(solver *s) {
  const exponent *e = s->nodes.whole;
  const exptt_settings *settings = s->options->settings;
  bool has_closed_form = exponent_has_basis(e, EXPTT_HERMITE) &&
                         (e->shape == SHAPE_AFFINE || e->curvature < s->options->tolerance / 30);
  bool automatic = settings_is(settings, "solver.method", "auto");
  s->may_sweep = automatic || settings_is(settings, "solver.method", "galerkin");
  if (settings_is(settings, "solver.method", "closed-form") && !has_closed_form)
    refuse(pool_context(s->memory), "the method closed-form needs an affine exponent in Hermite "
                                    "polynomials; use the method auto for this one");
  if (has_closed_form && (automatic || settings_is(settings, "solver.method", "closed-form")))
    s->start = START_CLOSED_FORM;
  else if (!settings_is(settings, "solver.method", "galerkin"))
    s->start = START_CROSS;
}

static void replace_fitted(solver *s, train *fitted) {
  train_free(s->fitted);
  s->fitted = fitted;
}

static const char *const start_names[] = {
    [START_CLOSED_FORM] = "closed-form", [START_CROSS] = "cross"};

/* One attempt of the closed form or of cross, rounded. */
static candidate direct_start(solver *s, double goal) {
  exptt_context *context = pool_context(s->memory);
  const exponent *e = s->nodes.part;
  profile_enter(&context->profile, "start");
  double aim = s->caution * goal;
  replace_fitted(s, s->start == START_CROSS
                        ? cross(s->memory, e, s->options, aim, s->history)
                        : closed_form(s->memory, e, s->options, CLOSED_FORM_ERROR * aim));
  candidate c =
      trim_candidate(s->memory, e, s->fitted, START_RESIDUAL * goal, goal, s->options->max_rank);
  log_progress(context, start_names[s->start], c.r.residual, c.u);
  return c;
}

/* Repeats the start more carefully for as long as that pays. */
static candidate best_direct_start(solver *s, double goal) {
  candidate c = direct_start(s, goal);
  for (int attempt = 1; attempt < START_ATTEMPTS && c.r.larger > goal; attempt++) {
    double before = c.r.larger;
    if (before < 30 * goal)
      s->caution *= s->start == START_CROSS ? 0.6 : START_RESIDUAL * goal / before;
    else if (s->start == START_CLOSED_FORM)
      break;
    if (train_largest_rank(s->fitted) >= s->options->max_rank)
      break;
    train_free(c.u);
    c = direct_start(s, goal);
    if (c.r.larger > before / 1.5)
      break;
  }
  return c;
}

/* A rounded candidate on the subset, within `goal` if the method can get there. */
static candidate fit_cores(solver *s, double goal) {
  const exponent *e = s->nodes.part;
  if (s->start != START_MEAN_FIELD && !s->swept) {
    candidate c = best_direct_start(s, goal);
    if (c.r.larger <= goal || !s->may_sweep)
      return c;
    if (!(c.r.larger < USELESS_START))
      replace_fitted(s, NULL);
    train_free(c.u);
  }
  profile_enter(&pool_context(s->memory)->profile, "start");
  galerkin *g = sweeper_of(s);
  if (!s->fitted)
    s->fitted = galerkin_start(s->memory, g, e);
  candidate refined = galerkin_refine(s->memory, g, e, s->fitted, goal);
  s->swept = true;
  replace_fitted(s, refined.u);
  candidate c =
      trim_candidate(s->memory, e, s->fitted, refined.r.larger, goal, s->options->max_rank);
  if (c.r.larger > goal && refined.r.larger <= goal) {
    train_free(c.u);
    c = galerkin_rows(s->memory, g, e, s->fitted);
  }
  return c;
}

static candidate extend(solver *s, candidate part) {
  const exponent *e = s->nodes.whole;
  if (s->nodes.part == e)
    return part;
  profile_enter(&pool_context(s->memory)->profile, "nodes");
  candidate whole;
  if (s->start == START_CLOSED_FORM && !s->swept) {
    whole.u = closed_form_rows(s->memory, e, part.u);
    whole.r = measure_residuals(whole.u->memory, e, whole.u, EFFORT_SOLVER);
  } else {
    whole = galerkin_rows(s->memory, sweeper_of(s), e, part.u);
  }
  train_free(part.u);
  return whole;
}

/* By what factor the goal must fall for the samples' sake; 1 if they are content. */
static double sampled_excess(const sampled_errors *sampled, double tolerance, double goal) {
  double excess = fmax(1, sampled->error / (SAMPLED_GOAL * tolerance));
  double plain = sampled->plain / (SAMPLED_GOAL * tolerance);
  return plain > excess && goal / plain > tolerance / PLAIN_REACH ? plain : excess;
}

static void report_solves(exptt_report *report, const solver_tally *tally) {
  report_number(report, "local_solves.cg", (double)tally->cg_solves);
  report_number(report, "local_solves.cg_iterations", (double)tally->cg_iterations);
  report_number(report, "local_solves.lapack", (double)tally->lapack_solves);
  report_number(report, "local_solves.scalapack", (double)tally->scalapack_solves);
}

outcome solve_adaptively(pool *out, exponent *e, const solver_options *options,
                         exptt_report *report) {
  exptt_context *context = pool_context(out);
  double tolerance = options->tolerance, goal = fmax(RESIDUAL_GOAL * tolerance, SMALLEST_GOAL);
  exponent_add_potential(out, e, tolerance);
  solver s = {.memory = out, .options = options, .caution = 1, .history = cross_history_new(out)};
  s.nodes = subset_new(out, e, options->seed);
  choose_method(&s);
  outcome o = {0};
  for (int64_t round = 0; round < ROUNDS; round++) {
    train_free(o.result.u);
    candidate part = fit_cores(&s, goal);
    double on_subset = part.r.larger;
    o.result = extend(&s, part);
    o.sampled = scale_and_sample(o.result.u->memory, e, o.result.u, options->seed, round);
    double reached = o.result.r.larger, excess = sampled_excess(&o.sampled, tolerance, goal);
    log_line(context, "check     residual %.2e  rank %3" PRId64 "  sampled error %.2e  %.2f s",
             o.result.r.residual, train_largest_rank(o.result.u), o.sampled.error,
             seconds_now() - context->profile.started);
    bool subset_misled = s.nodes.part != e && reached > 1.3 * fmax(on_subset, goal);
    if (subset_misled) {
      subset_grow(&s.nodes, &o.result.r, options->seed);
    } else if (on_subset > goal || (reached <= tolerance && excess <= 1) || excess > 1e4 ||
               goal <= SMALLEST_GOAL) {
      break;
    } else {
      double factor = fmax(excess, reached / (RESIDUAL_GOAL * tolerance));
      goal = fmax(fmin(goal, on_subset) / (excess > 1 ? 1.3 * factor : factor), SMALLEST_GOAL);
    }
  }
  o.method = s.swept ? "galerkin" : start_names[s.start];
  if (s.swept) {
    o.sweeps = *galerkin_sweeps(s.sweeper);
    report_solves(report, galerkin_tally(s.sweeper));
  }
  return o;
}
