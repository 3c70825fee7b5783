#include "exp/pass/pass.h"

#include "base/progress_meter.h"
#include "exp/pass/series.h"
#include "tt/multiplier.h"

#include <math.h>
#include <stdlib.h>

/* Of a mode's even share of the tolerance, for the coupling that is left out; and of its square,
 * for the factors and for each term of the series. */
static const double COUPLING_SHARE = 0.03, FACTOR_SHARE = 0.02, TERM_SHARE = 0.005;
/* With fewer paths than this, a core fits them much better than it fits the rest. */
enum { FEWEST_PATHS = 640, PATHS_PER_RANK = 8 };
/* Coupled variables have a larger space to sample. */
enum { COUPLED_EFFORT = 2 };
/* A factor costs size^3 / 3 for each path; beyond this, sweeps are cheaper. */
enum { LARGEST_FACTOR = 128 };

typedef struct {
  pool *memory; /* of the cores */
  quadrature_cache *rules;
  const coupling_form *h;
  const solver_options *options;
  pass_goal goal;
  pass_state *state;
  double remaining; /* of the squared tolerance */
  int64_t paths;
} pass;

coupling_form pass_coupling(pool *out, const exponent *e, double tolerance) {
  return coupling_form_of(out, e, COUPLING_SHARE * tolerance / sqrt((double)e->varying->modes));
}

/* The E_b left of mode m, from those right of it. */
static matrix next_couplings(pool *out, const coupling_form *h, int64_t m, core u,
                             matrix couplings) {
  if (h->counts[m] == 0)
    return matrix_unset(out, u.left, 0);
  core phi = core_part(h->cores[m], (range){1, h->counts[m]});
  phi = core_from_tall(matrix_clone(out, matrix_cols(core_tall(phi), 0, 1 + h->counts[m + 1])), phi);
  return multipliers_advance(out, phi, u,
                             matrix_beside(out, matrix_identity(out, u.right), couplings));
}

/* Finds core m if it is open, and returns the paths' coordinates left of it. */
static matrix cross_mode(pool *out, pass *p, int64_t m, const line_series *series, matrix roots) {
  const train *h = p->h->given;
  core *cores = p->state->cores;
  if (m >= p->state->open) {
    staircase s = staircase_around(out, cores[m]);
    return multiply(out, NT, series_columns(out, series, &s, roots),
                    staircase_gather(out, &s, cores[m]));
  }
  staircase s = staircase_find(out, series_squares(out, series, p->options->max_size),
                               p->remaining * staircase_share(m, h->modes));
  matrix columns = series_columns(out, series, &s, roots);
  matrix leading = staircase_compress(
      out, &s, columns, m == 0 ? imin(p->options->max_rank, h->nodes) : p->options->max_rank);
  p->remaining -= s.spent;
  cores[m] = staircase_core(p->memory, &s, leading, h->cores[m].basis);
  p->state->open = m;
  p->goal.after_core(p->goal.data, *p->state);
  return multiply(out, NT, columns, leading);
}

/* The paths that this rank asks for. */
static int64_t paths_for(const pass *p, double rank) {
  bool coupled = coupling_rank(p->h) > 0;
  int64_t paths = p->goal.effort * (coupled ? COUPLED_EFFORT : 1) *
                  imax(FEWEST_PATHS, (int64_t)(PATHS_PER_RANK * rank));
  return coupled ? paths : imin(paths, p->h->given->nodes);
}

/* Takes new paths through the cores that there are, and then finds more, until the ranks outgrow
 * the paths. False if it cannot go on. */
static bool follow_paths(pool *scratch, pass *p) {
  int64_t modes = p->h->given->modes;
  double share = p->goal.tolerance * p->goal.tolerance / (double)modes;
  path_set set = draw_paths(scratch, p->rules, p->h,
                            (path_plan){p->paths, FACTOR_SHARE * share,
                                        imin(p->options->max_size, LARGEST_FACTOR),
                                        p->options->seed + (uint64_t)p->paths});
  pool *held = pool_new(scratch);
  matrix state = set.roots, couplings = matrix_unset(held, 1, 0);
  bool goes_on = set.steps != NULL;
  progress_meter loop = meter_begin(pool_context(scratch), "pass", 1);
  for (int64_t m = modes - 1; m >= 0 && goes_on; m--) {
    meter_at(&loop, share_of_pass(m, modes));
    if (m < p->state->open && paths_for(p, (double)state.cols) > p->paths)
      break;
    pool *step = pool_new(scratch), *next = pool_new(scratch);
    line_series series = series_along(step, &set.steps[m], state, couplings, TERM_SHARE * share);
    if ((goes_on = series.count > 0)) {
      state = matrix_clone(next, cross_mode(step, p, m, &series, set.roots));
      couplings = next_couplings(next, p->h, m, p->state->cores[m], couplings);
    }
    pool_free(step);
    pool_free(held);
    held = next;
  }
  meter_end(&loop);
  return goes_on;
}

bool galerkin_pass(pool *out, quadrature_cache *rules, const coupling_form *h,
                   const solver_options *options, pass_goal goal, pass_state *state) {
  int64_t modes = h->given->modes;
  pass p = {out, rules, h, options, goal, state, goal.tolerance * goal.tolerance, 0};
  for (int64_t m = modes - 1; m >= state->open; m--)
    p.remaining *= 1 - staircase_share(m, modes);
  bool goes_on = true;
  while (goes_on && state->open > 0) {
    /* Ranks rise about evenly from the last mode, and level off towards the first. */
    double done = (double)(modes - state->open) / (double)modes;
    p.paths = paths_for(&p, done > 0 ? (double)state->cores[state->open].left *
                                           fmin(fmax(0.8 / done, 1.3), 4)
                                     : 1);
    pool *scratch = pool_new(out);
    goes_on = follow_paths(scratch, &p);
    pool_free(scratch);
  }
  return goes_on;
}
