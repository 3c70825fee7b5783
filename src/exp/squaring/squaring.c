#include "exp/squaring/squaring.h"

#include "base/comm.h"
#include "base/round_off.h"
#include "base/text.h"
#include "check/potential.h"
#include "settings/report.h"
#include "tt/orthogonal.h"
#include "tt/product.h"
#include "tt/round.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>

/* The size of the scaled exponent, in which the part above degree 1 counts several times. */
static const double SCALED_NORM = 0.15, CURVATURE_WEIGHT = 2;
/* Relative to the tolerance: the first attempt's error in the last square, and the error of the
 * rounded result. */
static const double FIRST_ACCURACY = 0.08, ROUNDED_GOAL = 0.5;
/* Each squaring doubles the relative error, and raises its degree. */
static const double ERROR_GROWTH = 2.5;
static const double WIDE_MISS = 1e3;
enum { ATTEMPTS = 5, LARGEST_SCALING = 60, STEPWISE_SCALING = 8, SPARE_RANKS = 16 };

typedef struct {
  const exponent *e;
  judge *judge;
  const solver_options *options;
  double norm;      /* the exponent's largest at any node */
  double round_tol; /* NaN unless it is set */
  int64_t max_size;
  bool fixed_scaling;
} plan;

typedef struct {
  pool *memory;
  int64_t scaling;
  double accuracy; /* of the last square */
  bool stepwise;   /* multiplies by the root 2^scaling - 1 times instead */
  root first;
  candidate result;
  error_figures v;
  double error; /* the tolerance, times the excess over either of the two */
} attempt;

static double largest_norm(const train *t) {
  double largest = 0;
  for (int64_t j = 0; j < t->spatial.rows; j++)
    largest = fmax(largest, matrix_norm(matrix_rows(t->spatial, j, 1)));
  return comm_max_of(pool_context(t->memory), largest);
}

/* The error allowed while `remaining` squarings are still to come. */
static double accuracy_at(const attempt *a, int64_t remaining) {
  return fmax(a->accuracy / pow(ERROR_GROWTH, (double)remaining), ROUND_OFF);
}

static double rounding_at(const plan *p, const attempt *a, int64_t remaining) {
  return isnan(p->round_tol) ? accuracy_at(a, remaining) : fmax(p->round_tol, ROUND_OFF);
}

/* 2^-halvings (h - E[h]) */
static exponent scaled_exponent(pool *out, const exponent *e, int64_t halvings) {
  double factor = ldexp(1, (int)-halvings);
  exponent scaled = {.varying = train_clone(out, e->varying),
                     .mean = NEW(out, double, e->varying->spatial.rows),
                     .shape = e->shape,
                     .curvature = factor * e->curvature,
                     .rules = e->rules};
  matrix_scale(scaled.varying->spatial, factor);
  return scaled;
}

void log_power(const char *label, int64_t step, const train *u) {
  exptt_context *context = pool_context(u->memory);
  log_line(context, "%s %2" PRId64 "  rank %3" PRId64 "  degree %2" PRId64 "  %.2f s", label, step,
           train_largest_rank(u), train_largest_size(u) - 1,
           seconds_now() - context->profile.started);
}

/* Frees `u`, whose cores have orthonormal rows. */
static train *squared(const plan *p, const attempt *a, train *u, int64_t step) {
  train_normalise_rows(u);
  int64_t remaining = a->scaling - step;
  implicit_goal goal = {rounding_at(p, a, remaining), 2 * train_largest_rank(u),
                        p->options->max_rank, p->options->seed + (uint64_t)remaining};
  train *square = train_rounded_product(a->memory, u, u, p->max_size, goal);
  train_free(u);
  log_power("square", step, square);
  return square;
}

/* Frees `base`. A square holds the square of the error, which can be huge in the tails; these
 * products do not. */
static train *stepwise_power(const plan *p, const attempt *a, train *base) {
  int64_t factors = (int64_t)1 << a->scaling;
  train_normalise_rows(base);
  train *u = train_clone(a->memory, base);
  for (int64_t step = 1; step < factors; step++) {
    int64_t rank = train_largest_rank(u);
    implicit_goal goal = {fmax(a->accuracy / (double)factors, ROUND_OFF), rank + rank / 4,
                          imin(p->options->max_rank, rank + rank / 2 + SPARE_RANKS),
                          p->options->seed + (uint64_t)step};
    train *product = train_rounded_product(a->memory, u, base, p->max_size, goal);
    train_free(u);
    u = product;
    train_normalise_rows(u);
    log_power("factor", step + 1, u);
  }
  train_free(base);
  return u;
}

static error_figures figures_of(const plan *p, candidate c) {
  return measure_errors(p->judge, c, EFFORT_SOLVER, !isinf(p->options->pointwise_tolerance));
}

static attempt run_attempt(pool *out, const plan *p, int64_t scaling, double accuracy,
                           bool stepwise) {
  exptt_context *context = pool_context(out);
  attempt a = {
      .memory = pool_new(out), .scaling = scaling, .accuracy = accuracy, .stepwise = stepwise};
  root_task task = {.scaled = scaled_exponent(a.memory, p->e, scaling),
                    .norm = ldexp(p->norm, (int)-scaling),
                    .accuracy = accuracy_at(&a, scaling),
                    .rounding = rounding_at(p, &a, scaling),
                    .max_size = p->max_size,
                    .options = p->options};
  a.first = settings_is(p->options->settings, "solver.method", "paper")
                ? paper_root(a.memory, &task)
                : taylor_root(a.memory, &task);
  profile_enter(&context->profile, "squaring");
  train *u = train_round_evenly(a.memory, a.first.u, task.rounding, p->options->max_rank);
  if (stepwise)
    u = stepwise_power(p, &a, u);
  for (int64_t step = 1; !stepwise && step <= scaling; step++)
    u = squared(p, &a, u, step);
  a.result = judge_candidate(p->judge, as_candidate(a.memory, u), false, NULL);
  train_free(u);
  a.v = figures_of(p, a.result);
  a.error = excess_of(&a.v, p->options) * p->options->tolerance;
  log_progress(context, pool_format(a.memory, "scaling %" PRId64, scaling), a.v.error, a.v.u);
  return a;
}

/* Squaring magnifies errors in the tails, where the norm of the root does not see them. So a miss
 * is met with more accuracy, and a wide miss with stepwise products. */
static attempt best_attempt(pool *out, const plan *p, int64_t scaling) {
  double tolerance = p->options->tolerance;
  attempt best = run_attempt(out, p, scaling, FIRST_ACCURACY * tolerance, false);
  for (int tried = 1; tried < ATTEMPTS && best.error > tolerance; tried++) {
    if (!isnan(p->round_tol) || best.accuracy <= ROUND_OFF ||
        train_largest_rank(best.v.u) >= p->options->max_rank)
      break;
    bool switches = best.error > WIDE_MISS * tolerance && best.scaling > 0 && !best.stepwise &&
                    !p->fixed_scaling;
    attempt next =
        switches
            ? run_attempt(out, p, imin(scaling, STEPWISE_SCALING), best.accuracy, true)
            : run_attempt(out, p, best.scaling,
                          best.accuracy / fmin(3 * best.error / tolerance, 100), best.stepwise);
    bool gained = next.error < 0.7 * best.error, better = next.error < best.error;
    pool_free(better ? best.memory : next.memory);
    best = better ? next : best;
    if (!gained)
      break;
  }
  return best;
}

/* Rounds the result as far as the tolerance allows. The constant factors stay as they are. */
static error_figures trimmed(pool *out, const plan *p, const attempt *a) {
  const solver_options *options = p->options;
  double goal = (p->judge->kind == JUDGE_BY_BOUND ? FIRST_GOAL : ROUNDED_GOAL) * options->tolerance;
  if (!isnan(p->round_tol) || !(a->error < goal))
    return a->v;
  error_figures v =
      figures_of(p, trim_candidate(out, p->judge, a->result, goal, options->max_rank));
  return excess_of(&v, options) <= FIRST_GOAL &&
                 v.pointwise.prior_error <= FIRST_GOAL * options->tolerance
             ? v
             : a->v;
}

bool is_by_squaring(const exptt_settings *settings) {
  return settings_is(settings, "solver.method", "paper") ||
         settings_is(settings, "solver.method", "taylor");
}

outcome solve_by_squaring(pool *out, exponent *e, const solver_options *options,
                          exptt_report *report) {
  const exptt_settings *settings = options->settings;
  const char *method = settings_text(settings, "solver.method");
  const char *scaling_key = pool_format(out, "%s.scaling", method);
  double degree = settings_number_or(settings, pool_format(out, "%s.degree", method),
                                     (double)options->max_size - 1);
  plan p = {e,
            judge_new(out, e, FIRST_ACCURACY * options->tolerance, options->seed),
            options,
            largest_norm(e->varying),
            settings_number_or(settings, pool_format(out, "%s.round_tol", method), NAN),
            (int64_t)degree + 1,
            settings_given(settings, scaling_key)};
  double halvings = ceil(log2(fmax((p.norm + CURVATURE_WEIGHT * e->curvature) / SCALED_NORM, 1)));
  p.judge->keeps_factors = true;
  if (p.judge->kind == JUDGE_BY_BOUND)
    exponent_add_potential(out, e, 0);
  attempt best = best_attempt(
      out, &p, (int64_t)settings_number_or(settings, scaling_key, fmin(halvings, LARGEST_SCALING)));
  outcome o = {trimmed(out, &p, &best), method, best.first.sweeps, false};
  report_number(report, scaling_key, (double)best.scaling);
  report_flag(report, pool_format(out, "%s.stepwise", method), best.stepwise);
  for (int i = 0; i < ROOT_FIGURES && best.first.figures[i].key; i++)
    report_number(report, best.first.figures[i].key, best.first.figures[i].value);
  return o;
}

const char *squaring_advice(pool *out, const outcome *o, const solver_options *options) {
  const exptt_settings *settings = options->settings;
  text_buffer given = {.memory = out};
  for (int64_t i = 0; i < settings->count; i++) {
    const char *key = settings->items[i].spec->name;
    if (settings->items[i].value && strncmp(key, o->method, strlen(o->method)) == 0)
      text_append(&given, "%s%s", given.data ? ", " : "", key);
  }
  /* A spike at the point can meet its condition alone, and then leaves an error of 1. */
  double error = o->v.error;
  bool factor_is_off =
      strcmp(o->method, "paper") == 0 && (error > 10 * o->v.r.estimate || fabs(error - 1) < 0.01);
  return pool_format(
      out, "%s%s", factor_is_off ? " The value at one point did not fix the constant factor." : "",
      given.data
          ? pool_format(out, " What is given (%s) was not adapted to the tolerance.", given.data)
          : "");
}
