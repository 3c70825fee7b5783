#include "exp/start.h"

#include "exp/closed_form.h"

#include <math.h>

/* The closed form's truncation, relative to the goal: the rest is for the pivots' slack. A residual
 * is about twice the L2 error. */
static const double TRUNCATION_SHARE = 0.8, RESIDUAL_TRUNCATION_SHARE = 0.4;
/* Of the tolerance: a curvature that the closed form may leave out. */
static const double NEARLY_AFFINE = 1.0 / 30;
/* With fewer nodes, the ranks are too small to pay for the paths. */
enum { FEWEST_NODES_FOR_PASS = 64 };
/* A larger curvature means high degrees, at which cross is the faster. */
static const double STEEP = 1;

start_kind cheapest_start(const exponent *e, const solver_options *options) {
  bool nearly = train_has_basis(e->varying, EXPTT_HERMITE) &&
                e->curvature < NEARLY_AFFINE * options->tolerance;
  return e->shape == SHAPE_AFFINE || nearly ? START_CLOSED_FORM : START_CROSS;
}

/* The pass needs the potential, as the judge of a quadratic exponent does in any case. It still
 * gives way to cross if it finds a strong coupling. */
static bool pass_beats_cross(const exponent *e) {
  return e->shape == SHAPE_QUADRATIC && e->gap && e->curvature <= STEEP &&
         e->varying->nodes >= FEWEST_NODES_FOR_PASS;
}

start_kind chosen_start(const exponent *e, const solver_options *options) {
  start_kind kind = cheapest_start(e, options);
  if (settings_is(options->settings, "solver.method", "closed-form") && kind != START_CLOSED_FORM)
    refuse(pool_context(e->varying->memory),
           "the method closed-form needs an affine exponent; use the method auto for this one");
  for (start_kind other = START_ALS; other <= START_CROSS; other++)
    if (settings_is(options->settings, "solver.method", start_name(other)))
      return other;
  return kind == START_CROSS && pass_beats_cross(e) ? START_GALERKIN : kind;
}

const char *start_name(start_kind kind) {
  static const char *const names[] = {"als", "galerkin", "closed-form", "cross"};
  return names[kind];
}

candidate direct_rows(pool *out, const starter *s, judge *j, const core *cores) {
  train *u = train_with_cores(out, j->e->varying, cores);
  if (s->kind == START_CLOSED_FORM || j->kind == JUDGE_EXACTLY) {
    nodal_errors errors =
        affine_errors(u->memory, j->e, j->pivots, u, BEST_ROWS, j->samples.expected);
    if (j->kind == JUDGE_EXACTLY)
      return (candidate){.u = u, .errors = errors};
  } else {
    profile_enter(&pool_context(out)->profile, "nodes");
    interpolate_nodes(u, &j->samples.f, &s->nodes);
  }
  return judge_candidate(j, u, false, NULL);
}

candidate direct_start(pool *out, starter *s, judge *j, const solver_options *options,
                       double goal) {
  profile_enter(&pool_context(out)->profile, "start");
  if (s->kind == START_CLOSED_FORM) {
    pool *scratch = pool_new(out);
    double share = j->kind == JUDGE_BY_BOUND ? RESIDUAL_TRUNCATION_SHARE : TRUNCATION_SHARE;
    candidate c =
        direct_rows(out, s, j, closed_form(scratch, j->e, j->pivots, options, share * goal));
    pool_free(scratch);
    return c;
  }
  cross_limits limits = cross_limits_of(options);
  limits.for_residual = j->kind == JUDGE_BY_BOUND;
  cross_result result =
      cross_to_goal(out, &j->samples.f, limits, rounding_for(j, NAN, goal, options->max_rank),
                    &j->samples.worst, &s->history);
  s->nodes = result.nodes;
  return candidate_of(result.best);
}
