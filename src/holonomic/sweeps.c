#include "holonomic/sweeps.h"

#include "als/schedule.h"
#include "als/sweep.h"
#include "base/comm.h"
#include "holonomic/system.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>

static const double CUT_GAIN = 1.5; /* see als/schedule.h */
/* Of the goal: the relative error of the operator. */
static const double OPERATOR_SHARE = 1e-3;
static const double SMALLEST_SHARE = 1e-8;
static const double FALLBACK_BYTES = 1e8;
enum { FALLBACK_SLOW_SWEEPS = 2, LARGEST_SIZE = 128 };

typedef struct {
  const composition *c;
  const solver_options *options;
  gradient_map system;
  double operator_tol;
  int64_t *sizes, max_size;
  /* The sweeps see V_j / exp(log_norms[j]), so that all nodes weigh the same. */
  double *log_norms;
  double share; /* of w in V, and so of its allowance in their error */
  matrix targets;
  pool *memory; /* of all below */
  als_problem problem;
  als_state *state;
} run;

/* Component i of `v`, with its factors. It shares the cores of `v`. */
static train *unscaled_component(pool *out, const run *r, const train *v, int64_t i) {
  train *u = train_component(out, v, i);
  u->log_scale = r->log_norms;
  return u;
}

/* Sets the nodes' scales from [j, i] = |V_i| at node j. */
static void set_norms(exptt_context *context, run *r, matrix norms) {
  double excess = 0;
  for (int64_t j = 0; j < norms.rows; j++) {
    double whole = fmax(matrix_norm(matrix_rows(norms, j, 1)), 1e-300);
    r->log_norms[j] = log(whole);
    if (AT(norms, j, 0) > SMALLEST_SHARE * whole)
      excess += pow(whole / AT(norms, j, 0), 2);
  }
  r->share = 1 / sqrt(fmax(comm_sum_of(context, excess) / (double)r->c->h->nodes, 1));
}

/* The first round also sets the norms, and then `v` must be 0. */
static void correct_targets(pool *parent, run *r, const train *v, int64_t round) {
  profile_enter(&pool_context(parent)->profile, "samples");
  pool *scratch = pool_new(parent);
  matrix norms = matrix_unset(scratch, r->targets.rows, r->targets.cols);
  for (int64_t i = 0; i < r->targets.cols; i++) {
    matrix moments = sample_moments(scratch, r->c, unscaled_component(scratch, r, v, i), i,
                                    r->options->seed, round);
    matrix_copy(matrix_cols(r->targets, i, 1), matrix_cols(moments, 0, 1));
    matrix_copy(matrix_cols(norms, i, 1), matrix_cols(moments, 1, 1));
  }
  if (round == 0)
    set_norms(pool_context(parent), r, norms);
  for (int64_t j = 0; j < norms.rows; j++)
    matrix_scale(matrix_rows(r->targets, j, 1), exp(-r->log_norms[j]));
  pool_free(scratch);
}

/* Builds the operator for the present sizes, and goes on from `v`. */
static void build(pool *out, run *r, const train *v) {
  profile_enter(&pool_context(out)->profile, "operator");
  pool *old = r->memory;
  r->memory = pool_new(out);
  r->problem = anchored_problem(r->memory, r->system, r->targets, r->operator_tol);
  r->state = als_begin(r->memory, &r->problem, v, r->options->seed);
  pool_free(old);
}

static run prepare(pool *out, const composition *c, const solver_options *options, const train *v,
                   double goal) {
  run r = {c,
           options,
           .sizes = NEW(out, int64_t, v->modes),
           .max_size = imin(options->max_size, LARGEST_SIZE),
           .log_norms = NEW(out, double, v->spatial.rows),
           .targets = matrix_unset(out, v->spatial.rows, c->w->order)};
  r.sizes[0] = c->w->order;
  for (int64_t m = 1; m < v->modes; m++) {
    int64_t size = v->cores[m].size;
    r.sizes[m] = imax(size, imin(imax(size + 2, 2 * c->h->cores[m - 1].size + 1), r.max_size));
  }
  correct_targets(out, &r, v, 0);
  profile_enter(&pool_context(out)->profile, "operator");
  r.operator_tol = fmax(OPERATOR_SHARE * r.share * goal, 1e-15);
  r.system = gradient_system(out, c, r.sizes, r.operator_tol);
  return r;
}

/* Returns the iterate's error, and makes it `best` if it is. */
static double judge_iterate(pool *out, const run *r, rounding_goal wish, int64_t sweeps,
                            judged_train *best) {
  pool *scratch = pool_new(out);
  train *u = train_with_cores(out, r->c->h, r->state->iterate->cores + 1);
  u->spatial = matrix_clone(u->memory, train_component(scratch, r->state->iterate, 0)->spatial);
  u->log_scale = pool_copy(u->memory, r->log_norms, u->spatial.rows, sizeof(double));
  judged_train tried = wish.judge(wish.data, u);
  log_progress(pool_context(out), pool_format(scratch, "sweep %" PRId64, sweeps), tried.error, u);
  bool better = !best->u || tried.error < best->error;
  train_free(better ? best->u : u);
  *best = better ? tried : *best;
  pool_free(scratch);
  return tried.error;
}

judged_train sweep_holonomic(pool *out, const composition *c, const solver_options *options,
                             const train *start, rounding_goal wish, double goal, bool is_fallback,
                             int64_t *sweeps) {
  judged_train best = {.error = INFINITY};
  pool *scratch = pool_new(out);
  const train *v = train_with_components(scratch, start, c->w->order);
  run r = prepare(scratch, c, options, v, goal);
  int64_t *min_sizes = NEW(scratch, int64_t, v->modes);
  min_sizes[0] = c->w->order;
  sweep_schedule plan = schedule_new(goal, CUT_GAIN / r.share);
  for (*sweeps = 0;; ++*sweeps) {
    if (!r.state || widen_sizes(r.sizes, v, 1, r.max_size)) {
      if (is_fallback && system_bytes(r.system) > FALLBACK_BYTES)
        break;
      build(scratch, &r, v);
      v = r.state->iterate;
    }
    als_solve_nodes(r.state);
    if (!schedule_goes_on(&plan, judge_iterate(out, &r, wish, *sweeps, &best)) ||
        *sweeps >= options->max_sweeps || (is_fallback && plan.slow == FALLBACK_SLOW_SWEEPS))
      break;
    correct_targets(scratch, &r, v, *sweeps + 1);
    als_solve_nodes(r.state);
    als_sweep(r.state, (sweep_goal){.cut = schedule_cut(&plan, v->modes),
                                    .max_rank = options->max_rank,
                                    .max_size = imax(r.max_size, c->w->order),
                                    .min_sizes = min_sizes,
                                    .solver = chosen_local_solver(options)});
  }
  pool_free(scratch);
  return best;
}
