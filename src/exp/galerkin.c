#include "exp/galerkin.h"

#include "als/node_clusters.h"
#include "als/nodes.h"
#include "als/schedule.h"
#include "als/sweep.h"
#include "base/comm.h"
#include "check/potential.h"
#include "exp/mean_field.h"
#include "tt/orthogonal.h"

#include <float.h>
#include <math.h>

/* See als/schedule.h: for the residual, and for the L2 error. */
static const double RESIDUAL_CUT_GAIN = 2.3, L2_CUT_GAIN = 1.3;

/* Of the operator in CG, relative to its lowest eigenvalue. */
static const double ROUGHNESS = 0.05;

/* Once CG has failed on a core, each further digit takes larger systems that are worse conditioned.
 * Sweeps then go on only within this factor of the goal. */
static const double IN_REACH = 100;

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

static train *product_train(pool *out, const exponent *e, const core *cores) {
  train *t = train_constant(out, e->varying, 1);
  t->cores = (core *)cores;
  return t;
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

candidate galerkin_rows(pool *out, const galerkin *g, judge *j, const core *cores, double goal) {
  profile *timing = &pool_context(out)->profile;
  const char *outer = profile_enter(timing, "environments");
  pool *scratch = pool_new(out);
  als_problem problem = energy_problem(scratch, j->e, NULL);
  problem.rhs = &(train){.cores = g->anchor};
  environment ahead = als_environment(scratch, &problem, cores);
  profile_enter(timing, "nodes");
  train *u = train_with_cores(out, j->e->varying, cores);
  node_solutions found = solve_node_clusters(u->memory, &problem, &ahead, goal);
  u->spatial = found.rows;
  pool_free(scratch);
  profile_enter(timing, outer);
  return judge_candidate(j, u, true, j->kind == JUDGE_BY_BOUND ? found.energies : NULL);
}

/* At most 1, and 0 where none is proved. */
static double least_gap(const exponent *e) {
  double least = e->gap ? 1 : 0;
  for (int64_t j = 0; e->gap && j < e->varying->spatial.rows; j++)
    least = fmin(least, e->gap[j]);
  return -comm_max_of(pool_context(e->varying->memory), -least);
}

candidate galerkin_refine(pool *out, galerkin *g, judge *j, const core *start,
                          int64_t sweeps_so_far, double goal) {
  exptt_context *context = pool_context(out);
  const solver_options *options = g->options;
  const char *outer = profile_enter(&context->profile, "environments");
  pool *scratch = pool_new(out);
  anchored_problem p = anchored(scratch, g, j->e);
  als_state *state = als_begin(
      scratch, &p.problem, product_train(scratch, j->e, start ? start : g->start), options->seed);
  state->sweeps = sweeps_so_far;
  state->tally = g->tally;
  state->tally.unsolved = 0;
  sweep_schedule plan =
      schedule_new(goal, j->kind == JUDGE_BY_BOUND ? RESIDUAL_CUT_GAIN : L2_CUT_GAIN);
  double roughness = ROUGHNESS * least_gap(j->e);
  candidate result = {0};
  for (;;) {
    als_solve_nodes(state);
    train_free(result.u);
    train *u = train_with_cores(out, j->e->varying, state->iterate->cores);
    double *energies = normalise(u->memory, &p, &state->sides[0].own, state->iterate->spatial);
    u->spatial = matrix_clone(u->memory, state->iterate->spatial);
    result = judge_candidate(j, u, true, energies);
    g->observer.after_sweep(g->observer.data, &result, state->sweeps);
    /* Idle sweeps may be raising the degrees to what the function needs, at ten times the cost for
     * each. That is in vain if they only reach farther into the growth, or have little room left.
     */
    if (j->samples.map.remote_growth ||
        (j->kind == JUDGE_BY_SAMPLES && train_largest_size(u) > COSTLY_SIZE))
      plan.patience = 2;
    if (!schedule_goes_on(&plan, result.errors.error) || state->sweeps >= options->max_sweeps ||
        (state->tally.unsolved > 0 && !(result.errors.error < IN_REACH * goal)))
      break;
    als_sweep(state, (sweep_goal){.cut = schedule_cut(&plan, u->modes),
                                  .max_rank = options->max_rank,
                                  .max_size = options->max_size,
                                  .solver = chosen_local_solver(options),
                                  .roughness = roughness});
  }
  g->tally = state->tally;
  pool_free(scratch);
  profile_enter(&context->profile, outer);
  return result;
}
