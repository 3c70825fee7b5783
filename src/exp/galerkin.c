#include "exp/galerkin.h"

#include "als/nodes.h"
#include "als/schedule.h"
#include "als/sweep.h"
#include "base/comm.h"
#include "check/potential.h"
#include "exp/mean_field.h"
#include "tt/orthogonal.h"

#include <float.h>
#include <math.h>

static const double CUT_GAIN = 2.3; /* see als/schedule.h */

struct galerkin {
  const solver_options *options;
  sweep_observer observer;
  core *start, *anchor;
  solver_tally tally;
};

galerkin *galerkin_new(pool *out, const exponent *e, const solver_options *options,
                       sweep_observer observer) {
  galerkin *g = NEW(out, galerkin, 1);
  *g = (galerkin){.options = options, .observer = observer};
  g->anchor = g->start = mean_field(out, e, options->max_size);
  double mean = 1;
  for (int64_t m = 0; m < e->varying->modes; m++)
    mean *= g->start[m].data[0];
  if (mean > 0.5)
    g->anchor = train_constant(out, e->varying, 1)->cores;
  return g;
}

const solver_tally *galerkin_tally(const galerkin *g) {
  return &g->tally;
}

static train *product_train(pool *out, const exponent *e, core *cores) {
  train *t = train_constant(out, e->varying, 1);
  t->cores = cores;
  return t;
}

train *galerkin_start(pool *out, const galerkin *g, const exponent *e) {
  return product_train(out, e, g->start);
}

typedef struct {
  als_problem problem;
  train *targets; /* t_j a */
} anchored_problem;

static anchored_problem anchored(pool *out, const galerkin *g, const exponent *e) {
  operator_term penalty = operator_term_of(out, product_train(out, e, g->anchor), FACTOR_PROJECT);
  anchored_problem p = {energy_problem(out, e, &penalty), product_train(out, e, g->anchor)};
  p.problem.rhs = p.targets;
  return p;
}

/* Scales solved rows and their targets to length 1, and returns the energies. A solution with
 * p = E[a u] has the energy p (t - p), which saves evaluating it. */
static double *normalise(pool *out, const anchored_problem *p, const environment *ahead,
                         matrix rows) {
  matrix energies = multiply(out, NN, rows, ahead->rhs);
  for (int64_t j = 0; j < rows.rows; j++) {
    matrix row = matrix_rows(rows, j, 1);
    double norm = matrix_norm(row), *target = matrix_row(p->targets->spatial, j);
    if (!(norm > 0) || !isfinite(norm))
      fail(pool_context(out), EXPTT_FAILURE,
           "the solution at a node left the range of doubles; the exponent varies too much");
    energies.data[j] = energies.data[j] / norm * (*target - energies.data[j]) / norm;
    matrix_scale(row, 1 / norm);
    *target /= norm;
  }
  return energies.data;
}

candidate galerkin_rows(pool *out, const galerkin *g, const exponent *e, const train *u) {
  profile *timing = &pool_context(out)->profile;
  const char *outer = profile_enter(timing, "nodes");
  pool *scratch = pool_new(out);
  anchored_problem p = anchored(scratch, g, e);
  environment ahead = als_environment(scratch, &p.problem, u->cores);
  train *whole = train_new_like(out, e->varying);
  for (int64_t m = 0; m < u->modes; m++)
    whole->cores[m] = core_clone(whole->memory, u->cores[m]);
  whole->spatial = solve_nodes(whole->memory, &p.problem, &ahead);
  double *energies = normalise(whole->memory, &p, &ahead, whole->spatial);
  pool_free(scratch);
  profile_enter(timing, outer);
  return (candidate){whole, residuals_from_energies(whole->memory, e, whole, energies)};
}

static void add_tally(solver_tally *sum, solver_tally more) {
  sum->cg_solves += more.cg_solves;
  sum->cg_iterations += more.cg_iterations;
  sum->lapack_solves += more.lapack_solves;
  sum->scalapack_solves += more.scalapack_solves;
}

candidate galerkin_refine(pool *out, galerkin *g, const exponent *e, const train *start,
                          int64_t sweeps_so_far, double goal) {
  exptt_context *context = pool_context(out);
  const solver_options *options = g->options;
  const char *outer = profile_enter(&context->profile, "environments");
  pool *scratch = pool_new(out), *measured = pool_new(scratch);
  anchored_problem p = anchored(scratch, g, e);
  als_state *state =
      als_begin(scratch, &p.problem, product_train(scratch, e, start->cores), options->seed);
  state->sweeps = sweeps_so_far;
  sweep_schedule plan = schedule_new(goal, CUT_GAIN);
  residuals r;
  for (;;) {
    als_solve_nodes(state);
    pool_clear(measured);
    double *energies = normalise(measured, &p, &state->sides[0].own, state->iterate->spatial);
    r = residuals_from_energies(measured, e, state->iterate, energies);
    g->observer.after_sweep(g->observer.data, &(candidate){state->iterate, r}, state->sweeps);
    if (!schedule_goes_on(&plan, r.estimate) || state->sweeps >= options->max_sweeps)
      break;
    als_sweep(state, (sweep_goal){.cut = schedule_cut(&plan, start->modes),
                                  .max_rank = options->max_rank,
                                  .max_size = options->max_size,
                                  .solver = options->local_solver});
  }
  add_tally(&g->tally, state->tally);
  candidate result = {train_clone(out, state->iterate), r};
  result.r.squares = pool_copy(result.u->memory, r.squares, result.u->spatial.rows, sizeof(double));
  pool_free(scratch);
  profile_enter(&context->profile, outer);
  return result;
}
