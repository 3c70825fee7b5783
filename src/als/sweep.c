#include "als/sweep.h"

#include "als/bond.h"
#include "als/nodes.h"
#include "base/comm.h"
#include "base/progress_meter.h"
#include "linalg/factor.h"
#include "tt/multiplier.h"

#include <math.h>

/* Relative to the cut: the error at which CG stops, and the size of a slice worth keeping. */
static const double SOLVE_SHARE = 0.3, SLICE_SHARE = 0.3;
/* The other cores are as wrong as this one, so solving it more exactly gains nothing. */
static const double SOLVE_REDUCTION = 0.1;
/* A series falls ever faster, so a core gets this share of the degrees that a steady fall needs. */
static const double DEGREE_CAUTION = 0.7;
enum { FIRST_PROBES = 24, SPARE_PROBES = 10, LONGEST_REACH = 8 };

/* The cores of a pass or of cross are mostly zero, which makes the multiplication cheaper than it
 * is at Gauss points. */
static environment advance_from_right(pool *out, pool *scratch, const als_problem *problem,
                                      int64_t m, const environment *behind, core x) {
  als_problem rest = *problem;
  rest.term_count = 0;
  site s = site_at_mode(scratch, &rest, m, true, behind, x);
  environment next = site_advance(out, &s, core_flipped(scratch, x), NULL);
  next.terms = NEW(out, matrix, 1);
  next.terms[0] = multipliers_advance(out, problem->terms[0].factors[m].data, x, behind->terms[0]);
  return next;
}

environment als_environment(pool *out, const als_problem *problem, const core *cores) {
  pool *held = pool_new(out);
  environment env = environment_at_end(held, problem);
  progress_meter loop = meter_begin(pool_context(out), "environments", 1);
  for (int64_t m = problem->modes - 1; m >= 0; m--) {
    meter_at(&loop, share_of_pass(m, problem->modes));
    pool *next = pool_new(out), *scratch = pool_new(out);
    env = advance_from_right(next, scratch, problem, m, &env, cores[m]);
    pool_free(scratch);
    pool_free(held);
    held = next;
  }
  meter_end(&loop);
  return env;
}

/* A site and its core in the direction of a sweep. The nodes are an end, so they look one way. */
typedef struct {
  int64_t mode;
  bool reversed;
} place;

static int64_t bond_ahead(place at) {
  return at.reversed ? at.mode : at.mode + 1;
}

static const bond_side *side_behind(const als_state *state, place at) {
  return at.mode == NODE_SITE ? NULL : &state->sides[at.reversed ? at.mode + 1 : at.mode];
}

static void advance(als_state *state, place at, core x, int64_t probes) {
  exptt_context *context = pool_context(state->memory);
  int64_t bond = bond_ahead(at);
  random_stream stream =
      random_open(state->seed, "probes", state->moves++ * context->size + context->rank);
  pool_clear(state->bond_memory[bond]);
  state->sides[bond] = side_advance(state->bond_memory[bond], state->problem, at.mode, at.reversed,
                                    side_behind(state, at), x, probes, stream);
}

als_state *als_begin(pool *out, const als_problem *problem, const train *start, uint64_t seed) {
  pool *memory = pool_new(out);
  int64_t modes = problem->modes;
  als_state *state = NEW(memory, als_state, 1);
  *state = (als_state){.memory = memory, .problem = problem, .seed = seed};
  state->iterate = train_new_like(memory, start);
  state->sides = NEW(memory, bond_side, modes + 1);
  state->bond_memory = NEW(memory, pool *, modes);
  state->core_memory = NEW(memory, pool *, modes);
  state->row_memory = pool_new(memory);
  state->iterate->spatial = matrix_clone(state->row_memory, start->spatial);
  state->sides[modes].own = environment_at_end(memory, problem);
  for (int64_t m = modes - 1; m >= 0; m--) {
    state->core_memory[m] = pool_new(memory);
    state->bond_memory[m] = pool_new(memory);
    state->iterate->cores[m] = core_clone(state->core_memory[m], start->cores[m]);
    pool *scratch = pool_new(memory);
    advance(state, (place){m, true}, core_flipped(scratch, start->cores[m]),
            FIRST_PROBES + start->cores[m].left / 4);
    pool_free(scratch);
  }
  return state;
}

void als_solve_nodes(als_state *state) {
  profile *p = &pool_context(state->memory)->profile;
  const char *outer = profile_enter(p, "nodes");
  pool_clear(state->row_memory);
  state->iterate->spatial = solve_nodes(state->row_memory, state->problem, &state->sides[0].own);
  profile_enter(p, outer);
}

static core core_at(pool *out, const als_state *state, place at) {
  const train *t = state->iterate;
  if (at.mode == NODE_SITE)
    return core_from_tall(t->spatial, (core){.size = 1});
  return at.reversed ? core_flipped(out, t->cores[at.mode]) : t->cores[at.mode];
}

/* `x` must not lie in the memory that it replaces. */
static void store_core(als_state *state, place at, core x) {
  pool *memory = at.mode == NODE_SITE ? state->row_memory : state->core_memory[at.mode];
  pool_clear(memory);
  if (at.mode == NODE_SITE)
    state->iterate->spatial = matrix_clone(memory, core_tall(x));
  else
    state->iterate->cores[at.mode] = at.reversed ? core_flipped(memory, x) : core_clone(memory, x);
}

static site site_at(pool *out, const als_state *state, place at, core x) {
  if (at.mode == NODE_SITE)
    return site_at_nodes(state->problem);
  return site_at_mode(out, state->problem, at.mode, at.reversed, &side_behind(state, at)->own, x);
}

/* Local. The size that the residual's slices beyond `size` ask for. Each would add a slice of about
 * its own norm over N's eigenvalue. Beyond them the slices are taken to fall as they have so far,
 * up to about twice the size. */
static int64_t wanted_size(pool *scratch, core residual, int64_t size, double whole, double worth) {
  const double *norms = core_slice_norms(scratch, residual);
  int64_t wanted = size;
  for (int64_t k = size; k < residual.size; k++) {
    double slice = norms[k] / (1 + basis_eigenvalue(residual.basis, k) / 2);
    double degree = slice < whole ? (double)k * log(worth / whole) / log(slice / whole) : INFINITY;
    if (slice > worth)
      wanted = imax(wanted, 1 + (int64_t)fmin((double)k + DEGREE_CAUTION * (degree - (double)k),
                                              (double)(2 * k + 2)));
  }
  return wanted;
}

/* The core's Galerkin solution, with the size that the cut needs. */
static core solved_core(pool *out, als_state *state, place at, const sweep_goal *goal) {
  exptt_context *context = pool_context(out);
  const environment *ahead = &state->sides[bond_ahead(at)].own;
  core x = core_at(out, state, at);
  int64_t size = x.size, least = goal->min_sizes ? goal->min_sizes[at.mode] : 1;
  int64_t most = imax(size, imin(goal->max_size, problem_size_limit(state->problem, at.mode)));
  int64_t reach = imin(problem_reach(state->problem, at.mode), LONGEST_REACH);
  double whole = matrix_norm(core_wide(x)), worth = SLICE_SHARE * goal->cut * whole;

  x = core_resized(out, x, imin(size + reach, most));
  site s = site_at(out, state, at, x);
  core residual = local_residual(out, &s, ahead, x);
  size = (int64_t)comm_root_value(context, (double)wanted_size(out, residual, size, whole, worth));
  size = imin(imax(size, least), most);
  if (size != x.size) {
    x = core_resized(out, x, size);
    s = site_at(out, state, at, x);
    residual = size < residual.size ? core_resized(out, residual, size)
                                    : local_residual(out, &s, ahead, x);
  }
  local_goal local = {goal->solver, SOLVE_SHARE * goal->cut, SOLVE_REDUCTION, goal->roughness};
  local_solve(out, &s, ahead, local, &state->tally, x, residual);
  size = imax(kept_count(core_slice_norms(out, x), size, worth), imin(least, size));
  return core_resized(out, x, (int64_t)comm_root_value(context, (double)size));
}

/* Leaves an orthonormal core at `at`, and the weight in the next one. */
static void move_centre(pool *scratch, als_state *state, place at, core x, const sweep_goal *goal) {
  exptt_context *context = pool_context(scratch);
  int64_t bond = bond_ahead(at);
  place across = {at.reversed ? at.mode - 1 : at.mode + 1, !at.reversed};
  core neighbour = core_at(scratch, state, across);
  int64_t max_rank = bond == 0 ? imin(goal->max_rank, state->iterate->nodes) : goal->max_rank;

  profile_enter(&context->profile, "ranks");
  site here = site_at(scratch, state, at, x);
  bond_split split = split_bond(scratch, &here, x, &state->sides[bond].probed, goal->cut, max_rank);
  matrix moved = multiply(scratch, NT, core_tall(neighbour), split.carry);
  store_core(state, across, core_from_tall(moved, neighbour));
  store_core(state, at, split.basis);

  profile_enter(&context->profile, "environments");
  advance(state, at, split.basis, imin(3 * split.added / 2, split.basis.right) + SPARE_PROBES);
}

static void visit(als_state *state, place at, const sweep_goal *goal) {
  pool *scratch = pool_new(state->memory);
  profile_enter(&pool_context(scratch)->profile, "cores");
  core x =
      at.mode == NODE_SITE ? core_at(scratch, state, at) : solved_core(scratch, state, at, goal);
  move_centre(scratch, state, at, x, goal);
  pool_free(scratch);
}

void als_sweep(als_state *state, sweep_goal goal) {
  profile *p = &pool_context(state->memory)->profile;
  const char *outer = p->current;

  int64_t modes = state->problem->modes;
  progress_meter loop = meter_begin(pool_context(state->memory), "sweep", 2 * (double)modes);
  for (int64_t step = 0; step < 2 * modes; step++) {
    meter_at(&loop, (double)step);
    visit(state,
          step < modes ? (place){NODE_SITE + step, false} : (place){2 * modes - 1 - step, true},
          &goal);
  }
  meter_end(&loop);
  state->sweeps++;
  profile_enter(p, outer);
}
