#include "exp/start.h"

#include "exp/closed_form.h"
#include "exp/trim.h"

#include <math.h>

/* The closed form's residual is about this many times its L2 error. */
static const double CLOSED_FORM_GAIN = 2.05;
/* Relative to the goal: the aim, and what is near enough. */
static const double AIM = 0.9, CLOSE_ENOUGH = 0.6;
/* A start that misses by more than this lacks samples or room, not a tighter tolerance. */
static const double NEAR_MISS = 30;
static const double STRONGLY_CURVED = 1.5;
enum { ATTEMPTS = 6 };

static bool has_closed_form(const exponent *e, const solver_options *options) {
  return exponent_has_basis(e, EXPTT_HERMITE) &&
         (e->shape == SHAPE_AFFINE || e->curvature < options->tolerance / 30);
}

starter starter_cheapest(pool *out, const exponent *e, const solver_options *options) {
  return (starter){.kind = has_closed_form(e, options) ? START_CLOSED_FORM : START_CROSS,
                   .caution = 1,
                   .history = cross_history_new(out)};
}

starter starter_new(pool *out, const exponent *e, const solver_options *options) {
  starter s = starter_cheapest(out, e, options);
  if (settings_is(options->settings, "solver.method", "closed-form") && s.kind != START_CLOSED_FORM)
    refuse(pool_context(out), "the method closed-form needs an affine exponent in Hermite "
                              "polynomials; use the method auto for this one");
  for (start_kind kind = START_GALERKIN; kind <= START_CROSS; kind++)
    if (settings_is(options->settings, "solver.method", start_name(kind)))
      s.kind = kind;
  return s;
}

const char *start_name(start_kind kind) {
  return kind == START_GALERKIN ? "galerkin" : kind == START_CROSS ? "cross" : "closed-form";
}

static candidate attempt(pool *out, starter *s, const exponent *e, const solver_options *options,
                         double goal) {
  profile_enter(&pool_context(out)->profile, "start");
  if (s->kind == START_CLOSED_FORM) {
    train *u = closed_form(out, e, options, s->caution * goal / CLOSED_FORM_GAIN);
    return (candidate){u, measure_residuals(u->memory, e, u, EFFORT_SOLVER)};
  }
  node_function f = exponential_of(e);
  cross_limits limits = cross_limits_of(options);
  /* Unguided samples miss the tails of a strongly curved exponent, so judging that pass is waste.
   */
  if (s->attempts++ == 0 && e->curvature > STRONGLY_CURVED)
    train_free(cross(out, &f, &limits, goal, s->history));
  train *raw = cross(out, &f, &limits, s->caution * goal, s->history);
  candidate c = trim_candidate(out, e, raw, NAN, goal, options->max_rank);
  train_free(raw);
  return c;
}

/* Whether another attempt may do better; adapts the caution for it. */
static bool worth_repeating(starter *s, const candidate *c, double before, double goal,
                            int64_t max_rank) {
  double reached = c->r.estimate;
  if (reached <= goal || train_largest_rank(c->u) >= max_rank)
    return false;
  bool near = reached < NEAR_MISS * goal;
  if (near)
    s->caution *= s->kind == START_CROSS ? 0.6 : AIM * goal / reached;
  if (s->kind == START_CLOSED_FORM)
    return near;
  /* Better samples gain much at once. If they do not, degrees are lacking. */
  bool had_widened = s->widened;
  s->widened = reached > before / 5;
  if (s->widened)
    cross_history_widen(s->history);
  return reached < before / 1.5 || !had_widened;
}

candidate direct_start(pool *out, starter *s, const exponent *e, const solver_options *options,
                       double goal) {
  candidate c = attempt(out, s, e, options, goal);
  double before = INFINITY;
  for (int made = 1; made < ATTEMPTS && worth_repeating(s, &c, before, goal, options->max_rank);
       made++) {
    before = c.r.estimate;
    train_free(c.u);
    c = attempt(out, s, e, options, goal);
  }
  if (s->kind == START_CLOSED_FORM && c.r.estimate < CLOSE_ENOUGH * goal) {
    candidate trimmed = trim_candidate(out, e, c.u, c.r.estimate, goal, options->max_rank);
    bool better = trimmed.r.estimate <= goal;
    train_free(better ? c.u : trimmed.u);
    c = better ? trimmed : c;
  }
  return c;
}
