#include "exp/pass/pass.h"

#include "base/progress_meter.h"
#include "exp/pass/series.h"
#include "tt/multiplier.h"
#include "tt/orthogonal.h"

#include <math.h>

/* Of a mode's even share of the tolerance, for the coupling that is left out; and of its square,
 * for the factors and for each term of the series. */
static const double COUPLING_SHARE = 0.01, FACTOR_SHARE = 0.02, TERM_SHARE = 0.005;
/* Coupling makes the solutions grow in the tails, where a factor errs most; so it must err less. */
static const double COUPLED_FACTOR_SHARE = 1e-5;
/* With fewer paths than this, a core fits them much better than it fits the rest. Those of a large
 * mesh cost little beside its rows. */
enum { FEWEST_PATHS = 640, PATHS_PER_RANK = 8, NODES_PER_PATH = 64, PATHS_OF_LARGE_MESH = 4096 };
/* Coupled variables need COUPLED_EFFORT times as many. New paths are drawn when a rank exceeds its
 * due by the factor SLACK. */
static const double COUPLED_EFFORT = 1.4, SLACK = 1.3;
/* Ranks rise about evenly from the last mode, and level off after this share of the modes. New
 * paths allow for that growth, from SLACK up to MOST_GROWTH. */
static const double RISING_SHARE = 0.8, MOST_GROWTH = 4;
/* The energy's environments cost as much as this many paths for each rank of h and of u. */
static const double ENVIRONMENT_PATHS = 2.5;
/* A factor costs size^3 / 3 for each path; beyond this, sweeps are cheaper. */
enum { LARGEST_FACTOR = 128 };
enum { PATH_BLOCK = 256 };

typedef struct {
  pool *memory; /* of the cores */
  quadrature_cache *rules;
  const coupling_form *h;
  const solver_options *options;
  pass_goal goal;
  pass_state *state;
  double remaining; /* of the squared tolerance */
  int64_t paths;
  kd_point *nodes; /* for the strata of the paths */
} pass;

coupling_form pass_coupling(pool *out, const exponent *e, double tolerance) {
  const train *h = e->varying;
  return e->shape == SHAPE_AFFINE
             ? affine_coupling(out, h)
             : coupling_form_of(out, h, COUPLING_SHARE * tolerance / sqrt((double)h->modes));
}

/* The E_b left of mode m, from those right of it. */
static matrix next_couplings(pool *out, const coupling_form *h, int64_t m, core u,
                             matrix couplings) {
  if (h->counts[m] == 0)
    return matrix_unset(out, u.left, 0);
  profile *timing = &pool_context(out)->profile;
  const char *outer = profile_enter(timing, "environments");
  core phi = core_part(coupled_columns(out, h, m), (range){1, h->counts[m]});
  matrix next = multipliers_advance(out, phi, u,
                                    matrix_beside(out, matrix_identity(out, u.right), couplings));
  profile_enter(timing, outer);
  return next;
}

/* The paths' coordinates left of a core that is known. */
static matrix follow_core(pool *out, core u, const line_series *series, matrix roots) {
  matrix state = matrix_unset(out, roots.rows, u.left);
  pool *scratch = pool_new(out), *step = pool_new(scratch);
  staircase s = staircase_around(scratch, u);
  matrix leading = staircase_gather(scratch, &s, u);
  for (int64_t first = 0; first < state.rows; first += PATH_BLOCK, pool_clear(step)) {
    matrix block = matrix_block(state, first, PATH_BLOCK);
    gemm(NT, 1, series_columns(step, series, &s, (range){first, block.rows}, roots), leading, 0,
         block);
  }
  pool_free(scratch);
  return state;
}

/* The same for core m, which it finds. */
static matrix find_core(pool *out, pass *p, int64_t m, const line_series *series, matrix roots) {
  const train *h = p->h->given;
  pool *scratch = pool_new(out);
  staircase s =
      staircase_find(scratch, series_squares(scratch, series, roots, p->options->max_size),
                     p->remaining * staircase_share(m, h->modes));
  matrix columns = series_columns(scratch, series, &s, (range){0, roots.rows}, roots);
  profile_enter(&pool_context(out)->profile, "ranks");
  matrix leading = staircase_compress(
      scratch, &s, columns, m == 0 ? imin(p->options->max_rank, h->nodes) : p->options->max_rank);
  profile_enter(&pool_context(out)->profile, "cores");
  matrix state = multiply(out, NT, columns, leading);
  p->remaining -= s.spent;
  p->state->cores[m] = staircase_core(p->memory, &s, leading, h->cores[m].basis);
  p->state->open = m;
  pool_free(scratch);
  return state;
}

/* The paths that this rank asks for. */
static int64_t paths_for(const pass *p, double rank) {
  bool coupled = coupling_rank(p->h) > 0;
  int64_t nodes = p->h->given->nodes;
  double least = (double)iclamp(nodes / NODES_PER_PATH, FEWEST_PATHS, PATHS_OF_LARGE_MESH);
  int64_t paths = llround((coupled ? COUPLED_EFFORT : 1) * fmax(least, PATHS_PER_RANK * rank));
  return coupled ? paths : imin(paths, nodes);
}

/* Takes new paths through the cores that there are, and then finds more, until the ranks outgrow
 * the paths. Returns their coordinates where they stop, without columns if it cannot go on. */
static matrix follow_paths(pool *scratch, pass *p) {
  int64_t modes = p->h->given->modes;
  double share = p->goal.tolerance * p->goal.tolerance / (double)modes;
  path_set set = draw_paths(
      scratch, p->rules, p->h,
      (path_plan){p->paths, (coupling_rank(p->h) > 0 ? COUPLED_FACTOR_SHARE : FACTOR_SHARE) * share,
                  imin(p->options->max_size, LARGEST_FACTOR), p->options->seed + (uint64_t)p->paths,
                  p->nodes});
  pool *held = pool_new(scratch);
  matrix state = set.roots, couplings = matrix_unset(held, 1, 0);
  bool goes_on = set.steps != NULL;
  progress_meter loop = meter_begin(pool_context(scratch), "pass", 1);
  for (int64_t m = modes - 1; m >= 0 && goes_on; m--) {
    meter_at(&loop, share_of_pass(m, modes));
    if (m < p->state->open && paths_for(p, (double)state.cols / SLACK) > p->paths)
      break;
    pool *step = pool_new(scratch), *next = pool_new(scratch);
    line_series series = series_along(step, &set.steps[m], state, couplings, TERM_SHARE * share);
    if ((goes_on = series.count > 0)) {
      state = m < p->state->open ? find_core(next, p, m, &series, set.roots)
                                 : follow_core(next, p->state->cores[m], &series, set.roots);
      couplings = next_couplings(next, p->h, m, p->state->cores[m], couplings);
      if (p->goal.after_core)
        p->goal.after_core(p->goal.data, *p->state);
    }
    pool_free(step);
    pool_free(held);
    held = next;
  }
  meter_end(&loop);
  return matrix_cols(state, 0, goes_on ? state.cols : 0);
}

bool galerkin_pass(pool *out, quadrature_cache *rules, const coupling_form *h,
                   const solver_options *options, pass_goal goal, pass_state *state) {
  int64_t modes = h->given->modes;
  pass p = {out, rules, h, options, goal, state, .remaining = goal.tolerance * goal.tolerance};
  for (int64_t m = modes - 1; m >= state->open; m--)
    p.remaining *= 1 - staircase_share(m, modes);
  profile_enter(&pool_context(out)->profile, "environments"); /* in every report, as with sweeps */
  profile_enter(&pool_context(out)->profile, "cores");
  pool *held = pool_new(out);
  p.nodes = kd_points(held, h->given->spatial);
  bool goes_on = true;
  while (goes_on && state->open > 0) {
    double done = (double)(modes - state->open) / (double)modes, rank = 1;
    if (done > 0)
      rank = (double)state->cores[state->open].left *
             fmin(fmax(RISING_SHARE / done, SLACK), MOST_GROWTH);
    p.paths = paths_for(&p, rank);
    pool *scratch = pool_new(out);
    goes_on = follow_paths(scratch, &p).cols > 0;
    pool_free(scratch);
  }
  pool_free(held);
  return goes_on;
}

void pass_rows(train *u, quadrature_cache *rules, const coupling_form *h,
               const solver_options *options, double tolerance) {
  double ranks = (double)(train_largest_rank(h->given) * train_largest_rank(u));
  if (coupling_rank(h) > 0 || (double)u->nodes > ENVIRONMENT_PATHS * ranks)
    return;
  pool *scratch = pool_new(u->memory);
  pass p = {
      scratch, rules, h, options, {.tolerance = tolerance}, .state = &(pass_state){u->cores, 0}};
  u->spatial = matrix_clone(u->memory, follow_paths(scratch, &p));
  train_normalise_rows(u);
  pool_free(scratch);
}
