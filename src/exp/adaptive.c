#include "exp/adaptive.h"

#include "check/affine_residual.h"
#include "check/potential.h"
#include "exp/closed_form.h"
#include "exp/footprint.h"
#include "exp/galerkin.h"
#include "exp/progress.h"
#include "exp/start.h"
#include "exp/subset.h"
#include "exp/trim.h"
#include "settings/report.h"

#include <inttypes.h>
#include <math.h>

/* Relative to the tolerance. A user's own samples should confirm it too, and they are noisy. */
static const double RESIDUAL_GOAL = 0.9, SAMPLED_GOAL = 0.8;
/* Under a narrow peak, plain samples of rho overstate the error without limit. They may tighten the
 * goal by no more than this factor. */
static const double PLAIN_REACH = 100;
/* Sweeps do better from the mean field than from a start with a residual above this. */
static const double USELESS_START = 0.1;
static const double SMALLEST_GOAL = 1e-15;
enum { ROUNDS = 8 };

typedef struct {
  pool *memory;
  const solver_options *options;
  exponent *whole;
  node_subset nodes;
  starter start;
  bool may_sweep;
  galerkin *sweeper; /* made when first needed */
  train *fitted;     /* its cores are where the next sweeps start */
  saved_progress state;
  progress log;
} solver;

static double goal_of(const solver *s) {
  return fmax(s->state.goal * s->options->tolerance, SMALLEST_GOAL);
}

static void need_potential(solver *s) {
  if (s->whole->potential)
    return;
  const char *outer = profile_enter(&pool_context(s->memory)->profile, "setup");
  exponent_add_potential(s->memory, s->whole, s->options->tolerance);
  subset_refresh(&s->nodes);
  profile_enter(&pool_context(s->memory)->profile, outer);
}

static void after_sweep(void *data, const candidate *iterate, int64_t sweeps) {
  solver *s = data;
  s->state.sweeps = sweeps;
  progress_save(&s->log, iterate->u, s->state);
  log_step(&s->log, pool_format(s->memory, "sweep %" PRId64, sweeps), iterate, sweeps);
}

static galerkin *sweeper_of(solver *s) {
  if (!s->sweeper) {
    need_potential(s);
    s->sweeper =
        galerkin_new(s->memory, s->nodes.part, s->options, (sweep_observer){after_sweep, s});
  }
  return s->sweeper;
}

static void replace_fitted(solver *s, train *fitted) {
  train_free(s->fitted);
  s->fitted = fitted;
}

/* The rows for given cores, at the subset or at all nodes. */
static candidate rows_for(solver *s, bool everywhere, const train *u) {
  profile_enter(&pool_context(s->memory)->profile, "nodes");
  galerkin *g = s->start.kind == START_CLOSED_FORM && !s->state.swept ? NULL : sweeper_of(s);
  const exponent *e = everywhere ? s->whole : s->nodes.part;
  if (g)
    return galerkin_rows(s->memory, g, e, u);
  train *rows = closed_form_rows(s->memory, e, u);
  return (candidate){rows, measure_residuals(rows->memory, e, rows, EFFORT_SOLVER)};
}

static candidate sweep_and_trim(solver *s) {
  double goal = goal_of(s);
  profile_enter(&pool_context(s->memory)->profile, "start");
  galerkin *g = sweeper_of(s);
  const exponent *e = s->nodes.part;
  if (!s->fitted)
    s->fitted = galerkin_start(s->memory, g, e);
  s->state.swept = true;
  candidate refined = galerkin_refine(s->memory, g, e, s->fitted, s->state.sweeps, goal);
  replace_fitted(s, refined.u);
  candidate c =
      trim_candidate(s->memory, e, s->fitted, refined.r.estimate, goal, s->options->max_rank);
  if (c.r.estimate <= goal || refined.r.estimate > goal)
    return c;
  train_free(c.u);
  return rows_for(s, false, s->fitted);
}

static double sampled_on_subset(const solver *s, train *u) {
  return scale_and_sample(u->memory, s->nodes.part, u, s->options->seed, ROUNDS).error;
}

/* A rounded candidate on the subset, within the goal if the method can get there. */
static candidate fit_cores(solver *s) {
  s->state.rounded = false;
  if (s->start.kind == START_GALERKIN || s->state.swept)
    return sweep_and_trim(s);
  candidate c = direct_start(s->memory, &s->start, s->nodes.part, s->options, goal_of(s));
  log_step(&s->log, start_name(s->start.kind), &c, s->state.sweeps);
  if (c.r.estimate <= goal_of(s) || !s->may_sweep)
    return c;
  replace_fitted(s, c.r.estimate < USELESS_START ? train_clone(s->memory, c.u) : NULL);
  candidate swept = sweep_and_trim(s);
  /* Out of reach of the goal, sweeps may buy a smaller residual in the tails with a larger error.
   */
  if (swept.r.estimate > goal_of(s) &&
      sampled_on_subset(s, c.u) < sampled_on_subset(s, swept.u) / 2) {
    s->state.swept = false;
    train_free(swept.u);
    return c;
  }
  train_free(c.u);
  return swept;
}

/* The first candidate: from the checkpoint if there is one. */
static candidate first_fit(solver *s) {
  if (!s->state.cores)
    return fit_cores(s);
  log_line(pool_context(s->memory), "resuming after %" PRId64 " sweeps", s->state.sweeps);
  s->fitted = train_new_like(s->memory, s->nodes.part->varying);
  s->fitted->cores = s->state.cores;
  if (s->state.rounded) {
    candidate c = rows_for(s, false, s->fitted);
    if (c.r.estimate <= goal_of(s))
      return c;
    train_free(c.u);
  }
  return fit_cores(s);
}

static candidate extend(solver *s, candidate part) {
  s->state.rounded = true;
  progress_save(&s->log, part.u, s->state);
  if (s->nodes.part == s->whole)
    return part;
  require_memory(pool_context(s->memory),
                 result_bytes(part.u, (double)s->whole->varying->spatial.rows));
  candidate whole = rows_for(s, true, part.u);
  train_free(part.u);
  return whole;
}

/* By what factor the goal must fall for the samples' sake; 1 if they are content. */
static double sampled_excess(const sampled_errors *sampled, double tolerance, double goal) {
  double excess = fmax(1, sampled->error / (SAMPLED_GOAL * tolerance));
  double plain = sampled->plain / (SAMPLED_GOAL * tolerance);
  return plain > excess && goal / plain > tolerance / PLAIN_REACH ? plain : excess;
}

/* After the check at all nodes: false if that was the last round, else prepares the next. */
static bool plan_next_round(solver *s, const outcome *o, double on_subset) {
  double tolerance = s->options->tolerance, goal = goal_of(s), reached = o->result.r.estimate;
  double excess = sampled_excess(&o->sampled, tolerance, goal);
  if (reached <= tolerance && excess <= 1)
    return false;
  if (s->nodes.part != s->whole && reached > 1.3 * fmax(on_subset, goal)) {
    subset_grow(&s->nodes, &o->result.r, s->options->seed);
    return true;
  }
  /* The method has failed already, or the error is of a kind that the residual does not see. */
  if (on_subset > goal || goal <= SMALLEST_GOAL || !(excess < PLAIN_REACH))
    return false;
  double factor = fmax(excess > 1 ? 1.3 * excess : 1, reached / (RESIDUAL_GOAL * tolerance));
  s->state.goal = on_subset / factor / tolerance;
  return true;
}

static void report_solver(const solver *s, exptt_report *report) {
  report_table(report, "history", s->log.history);
  if (!s->state.swept)
    return;
  const solver_tally *tally = galerkin_tally(s->sweeper);
  report_number(report, "local_solves.cg", (double)tally->cg_solves);
  report_number(report, "local_solves.cg_iterations", (double)tally->cg_iterations);
  report_number(report, "local_solves.lapack", (double)tally->lapack_solves);
  report_number(report, "local_solves.scalapack", (double)tally->scalapack_solves);
}

outcome solve_adaptively(pool *out, exponent *e, const solver_options *options,
                         exptt_report *report) {
  exptt_context *context = pool_context(out);
  solver s = {.memory = out, .options = options, .whole = e, .state.goal = RESIDUAL_GOAL};
  if (options->store && options->store->resumed.cores)
    s.state = options->store->resumed;
  s.nodes = subset_new(out, e, options->seed);
  s.start = starter_new(out, e, options);
  s.may_sweep =
      s.start.kind == START_GALERKIN || settings_is(options->settings, "solver.method", "auto");
  s.log = progress_begin(out, options);
  if (s.start.kind != START_CLOSED_FORM || !has_affine_residual(e))
    need_potential(&s);

  outcome o = {.resumed = s.state.cores != NULL};
  candidate part = first_fit(&s);
  for (int64_t round = 0;; round++) {
    double on_subset = part.r.estimate;
    o.result = extend(&s, part);
    o.sampled = scale_and_sample(o.result.u->memory, e, o.result.u, options->seed, round);
    log_step(&s.log, "result", &o.result, s.state.sweeps);
    if (round + 1 == ROUNDS || !plan_next_round(&s, &o, on_subset))
      break;
    train_free(o.result.u);
    part = fit_cores(&s);
  }
  context->may_stop = false;
  o.method = start_name(s.state.swept ? START_GALERKIN : s.start.kind);
  o.sweeps = s.state.sweeps;
  report_solver(&s, report);
  return o;
}
