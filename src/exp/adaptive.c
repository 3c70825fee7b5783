#include "exp/adaptive.h"

#include "base/round_off.h"
#include "check/potential.h"
#include "exp/footprint.h"
#include "exp/galerkin.h"
#include "exp/pass/pass_to_goal.h"
#include "exp/progress.h"
#include "exp/start.h"
#include "exp/subset.h"
#include "settings/report.h"
#include "tt/orthogonal.h"
#include "tt/round.h"

#include <inttypes.h>
#include <math.h>

/* Under a narrow peak, samples of rho alone overstate the error without limit. They may tighten the
 * goal by no more than this factor. */
static const double PRIOR_REACH = 100;
/* Sweeps do better from the mean field than from a start with an error above this. */
static const double USELESS_START = 0.1;
/* At the same degrees, they lower the residual that cross leaves by less than this factor. */
static const double SWEEP_GAIN = 30;
/* Where a bound is proved, samples have only the constant factor to find. */
enum { FACTOR_SAMPLES = 256 };

typedef struct {
  pool *memory;
  const solver_options *options;
  exponent *whole;
  node_subset nodes;
  pivot_nodes *pivots;
  judge *on_part, *on_whole; /* the same, if the subset is the whole */
  starter start;
  galerkin *sweeper; /* made when first needed */
  train *unrounded;  /* where the next sweeps start; null for the mean field */
  saved_progress state;
  progress log;
} solver;

static double goal_of(const solver *s) {
  return fmax(s->state.goal * s->options->tolerance, ROUND_OFF);
}

/* The goal on the subset, which is lower where samples judge. */
static double part_goal(const solver *s) {
  return goal_of(s) * (s->on_whole->kind == JUDGE_BY_SAMPLES ? SAMPLED_AIM / FIRST_GOAL : 1);
}

/* After the subset or the goal has changed. */
static void appoint_judges(solver *s) {
  profile_enter(&pool_context(s->memory)->profile, "pivots");
  pool_free(s->pivots ? s->pivots->memory : NULL);
  s->pivots =
      judging_pivots(s->memory, &s->nodes, goal_of(s), s->options->max_rank, s->options->seed);
  s->on_part = s->nodes.part == s->whole ? s->on_whole
                                         : judge_new(s->memory, s->nodes.part, 0, s->options->seed);
  s->on_part->pivots = s->on_whole->pivots = s->pivots;
  s->on_part->samples.expected = s->on_whole->samples.expected = goal_of(s);
}

static void need_potential(solver *s) {
  if (s->whole->potential)
    return;
  const char *outer = profile_enter(&pool_context(s->memory)->profile, "setup");
  exponent_add_potential(s->memory, s->whole, s->options->tolerance);
  subset_add_potential(&s->nodes);
  profile_enter(&pool_context(s->memory)->profile, outer);
}

static void after_sweep(void *data, const candidate *iterate, int64_t sweeps) {
  solver *s = data;
  s->state.sweeps = sweeps;
  progress_save(&s->log, iterate->u->cores, s->state);
  log_step(&s->log, pool_format(s->memory, "sweep %" PRId64, sweeps), iterate, sweeps);
}

static galerkin *sweeper_of(solver *s) {
  if (!s->sweeper) {
    need_potential(s);
    profile_enter(&pool_context(s->memory)->profile, "start");
    s->sweeper =
        galerkin_new(s->memory, s->nodes.part, s->options, (sweep_observer){after_sweep, s});
  }
  return s->sweeper;
}

static void start_sweeps_at(solver *s, const train *u) {
  train_free(s->unrounded);
  s->unrounded = u ? train_with_cores(s->memory, s->nodes.part->varying, u->cores) : NULL;
}

/* A checkpoint keeps no interpolation points, so the energy gives a resumed cross its rows. */
static candidate rows_for(solver *s, judge *j, const core *cores) {
  bool has_rule =
      s->start.kind == START_CLOSED_FORM || j->kind == JUDGE_EXACTLY || s->start.history.passes > 0;
  return has_rule && s->start.kind != START_ALS && !s->state.swept && !s->state.passed
             ? direct_rows(s->memory, &s->start, j, cores)
             : galerkin_rows(s->memory, sweeper_of(s), j, cores, part_goal(s));
}

/* Frees `c` if its rounding takes its place. */
static candidate trimmed(solver *s, candidate c) {
  candidate lean = trim_candidate(s->memory, s->on_part, c, part_goal(s), s->options->max_rank);
  bool keeps = lean.errors.error <= part_goal(s) || c.errors.error > part_goal(s);
  train_free(keeps ? c.u : lean.u);
  return keeps ? lean : c;
}

static candidate sweep_and_trim(solver *s) {
  s->state.swept = true;
  candidate c =
      galerkin_refine(s->memory, sweeper_of(s), s->on_part,
                      s->unrounded ? s->unrounded->cores : NULL, s->state.sweeps, part_goal(s));
  start_sweeps_at(s, c.u);
  return trimmed(s, c);
}

static bool is_auto(const solver *s) {
  return settings_is(s->options->settings, "solver.method", "auto");
}

/* No train if the pass misses the goal. Sweeps would then start from its cores. */
static candidate by_pass(solver *s, const core *begun) {
  s->state.passed = true;
  pass_host host = {s->on_whole, &s->log, &s->state, is_auto(s)};
  train *u = pass_to_goal(s->memory, host, part_goal(s), begun);
  candidate c = {.errors.error = INFINITY};
  if (u) {
    c = u->spatial.cols > 0 ? judge_candidate(s->on_whole, u, true, NULL)
                            : rows_for(s, s->on_whole, u->cores);
    train_free(c.u == u ? NULL : u);
    log_step(&s->log, "pass", &c, s->state.sweeps);
  }
  s->state.rounded = s->state.passed = c.errors.error <= part_goal(s);
  if (s->state.passed)
    return c;
  start_sweeps_at(s, c.errors.error < USELESS_START ? c.u : NULL);
  train_free(c.u);
  return (candidate){0};
}

/* At the largest degree, sweeps are slow. They can still gain a little where the residual judges.
 */
static bool lacks_degrees(const solver *s, const candidate *c) {
  int64_t size = train_largest_size(c->u);
  return size > COSTLY_SIZE && is_near_limit(size, s->options->max_size) &&
         (s->on_part->kind == JUDGE_BY_SAMPLES || c->errors.error > SWEEP_GAIN * goal_of(s));
}

/* A rounded candidate on the subset or at all nodes, within the goal if the method can get there.
 * `begun` is null, or has the cores of an interrupted pass. `auto` turns to cross if the pass
 * misses, and to sweeps if cross does, unless the degrees are what it lacks. */
static candidate fit_cores(solver *s, const core *begun) {
  s->state.rounded = s->state.passed = false;
  if (s->start.kind == START_GALERKIN && !s->state.swept) {
    candidate c = by_pass(s, begun);
    if (c.u)
      return c;
    s->start.kind = is_auto(s) ? START_CROSS : START_GALERKIN;
  }
  s->state.open = 0;
  if (s->start.kind <= START_GALERKIN || s->state.swept)
    return sweep_and_trim(s);
  candidate c = direct_start(s->memory, &s->start, s->on_part, s->options, part_goal(s));
  log_step(&s->log, start_name(s->start.kind), &c, s->state.sweeps);
  if (c.errors.error <= goal_of(s) || s->on_part->kind == JUDGE_EXACTLY || !is_auto(s) ||
      lacks_degrees(s, &c))
    return c;
  start_sweeps_at(s, c.errors.error < USELESS_START ? c.u : NULL);
  candidate swept = sweep_and_trim(s);
  s->state.swept = swept.errors.error < c.errors.error;
  train_free(s->state.swept ? c.u : swept.u);
  return s->state.swept ? swept : c;
}

/* The checkpoint's cores within this run's limits, with orthonormal rows. */
static train *within_limits(solver *s, const train *rows) {
  pool *scratch = pool_new(s->memory);
  train *u = train_clone(scratch, rows);
  for (int64_t m = 0; m < u->modes; m++)
    u->cores[m] = core_resized(scratch, u->cores[m], imin(u->cores[m].size, s->options->max_size));
  u = train_round_evenly(s->memory, u, 0, s->options->max_rank);
  pool_free(scratch);
  return u;
}

/* The first candidate, from the checkpoint. That may be of a run with other limits or tolerance. */
static candidate resume(solver *s, bool same_tolerance) {
  train saved = {.modes = s->whole->varying->modes, .cores = s->state.cores};
  bool fits = train_largest_rank(&saved) <= s->options->max_rank &&
              train_largest_size(&saved) <= s->options->max_size;
  if (s->state.passed && !s->state.rounded) {
    bool keeps = fits && same_tolerance && s->start.kind == START_GALERKIN;
    log_line(pool_context(s->memory), "resuming with %" PRId64 " of a pass's %" PRId64 " cores",
             keeps ? saved.modes - s->state.open : 0, saved.modes);
    return fit_cores(s, keeps ? saved.cores : NULL);
  }
  log_line(pool_context(s->memory), "resuming after %" PRId64 " sweeps", s->state.sweeps);
  if (s->start.kind == START_GALERKIN && is_auto(s) && !s->state.passed && !s->state.swept)
    s->start.kind = START_CROSS; /* which made these cores */
  start_sweeps_at(s, &saved);
  if (fits && !s->state.rounded)
    return fit_cores(s, NULL);
  candidate c = rows_for(s, s->on_part, saved.cores);
  if (!fits) {
    start_sweeps_at(s, within_limits(s, c.u));
  } else if (c.errors.error <= part_goal(s)) {
    return same_tolerance ? c : trimmed(s, c);
  }
  train_free(c.u);
  return fit_cores(s, NULL);
}

static candidate extend(solver *s, candidate part) {
  bool saved = s->state.rounded && s->state.passed; /* by the pass, at its last core */
  s->state.rounded = true;
  if (!saved)
    progress_save(&s->log, part.u->cores, s->state);
  if (part.u->nodes == s->whole->varying->nodes)
    return part;
  require_memory(pool_context(s->memory),
                 result_bytes(part.u->cores[0].left, (double)s->whole->varying->spatial.rows));
  candidate whole = rows_for(s, s->on_whole, part.u->cores);
  train_free(part.u);
  return whole;
}

/* By what factor the goal must fall for the sake of the samples; 1 if they are content. */
static double sampled_excess(const solver *s, const error_figures *v) {
  double tolerance = SAMPLED_MARGIN * s->options->tolerance, excess = 1;
  if (s->on_whole->kind != JUDGE_EXACTLY) {
    double prior = v->pointwise.prior_error / tolerance;
    excess = fmax(fmax(v->sampled.error / tolerance, 1),
                  s->state.goal / prior > 1 / PRIOR_REACH ? prior : 1);
  }
  return fmax(excess, v->pointwise.percentile / (SAMPLED_MARGIN * s->options->pointwise_tolerance));
}

/* After the check at all nodes: false if that was the last round, else prepares the next. */
static bool plan_next_round(solver *s, const candidate *c, const error_figures *v,
                            double on_subset) {
  double tolerance = s->options->tolerance, goal = part_goal(s), reached = c->errors.error;
  double excess = sampled_excess(s, v);
  if (reached <= tolerance && excess <= 1)
    return false;
  if (s->nodes.part != s->whole && reached > SCATTER * fmax(on_subset, goal)) {
    subset_grow(&s->nodes, &c->errors, s->options->seed);
    return true;
  }
  /* The method has failed already, or the error is of a kind that the residual does not see. */
  if (on_subset > goal || goal_of(s) <= SMALLEST_TOLERANCE || !(v->error < PRIOR_REACH * tolerance))
    return false;
  double factor = fmax(excess > 1 ? SCATTER * excess : 1, reached / (FIRST_GOAL * tolerance));
  s->state.goal = fmax(s->state.goal * on_subset / goal / factor, SMALLEST_TOLERANCE / tolerance);
  return true;
}

static void report_solver(const solver *s, exptt_report *report) {
  report_table(report, "history", s->log.history);
  if (!s->state.swept && !s->state.passed)
    return;
  const solver_tally *tally = s->sweeper ? &s->sweeper->tally : &(solver_tally){0};
  report_number(report, "local_solves.cg", (double)tally->cg_solves);
  report_number(report, "local_solves.cg_iterations", (double)tally->cg_iterations);
  report_number(report, "local_solves.lapack", (double)tally->lapack_solves);
  report_number(report, "local_solves.scalapack", (double)tally->scalapack_solves);
}

outcome solve_adaptively(pool *out, exponent *e, const solver_options *options,
                         exptt_report *report) {
  solver s = {.memory = out,
              .options = options,
              .whole = e,
              .start = {chosen_start(e, options), .history.memory = out}};
  if (options->store)
    s.state = options->store->resumed;
  bool same_tolerance = s.state.tolerance == options->tolerance;
  s.state.goal = same_tolerance ? s.state.goal : FIRST_GOAL;
  s.state.tolerance = options->tolerance;
  s.log = progress_begin(out, options);
  s.nodes = subset_new(out, e, options->seed);
  s.on_whole = judge_new(out, e, 0, options->seed);
  if (s.on_whole->kind == JUDGE_BY_BOUND) {
    s.on_whole->samples.count = FACTOR_SAMPLES;
    need_potential(&s);
  }
  appoint_judges(&s);

  outcome o = {.resumed = s.state.cores != NULL};
  candidate part = o.resumed ? resume(&s, same_tolerance) : fit_cores(&s, NULL);
  for (int64_t round = 1;; round++) {
    double on_subset = part.errors.error;
    candidate c = extend(&s, part);
    o.v = measure_errors(s.on_whole, c, EFFORT_SOLVER, !isinf(options->pointwise_tolerance));
    c.r = o.v.r;
    log_step(&s.log, "result", &c, s.state.sweeps);
    if (round == ROUNDS || !plan_next_round(&s, &c, &o.v, on_subset))
      break;
    train_free(c.u);
    appoint_judges(&s);
    part = fit_cores(&s, NULL);
  }
  bool by_galerkin = s.state.passed || (s.state.swept && s.start.kind != START_ALS);
  o.method = start_name(by_galerkin ? START_GALERKIN : s.start.kind);
  o.sweeps = s.state.sweeps;
  report_solver(&s, report);
  return o;
}
