#include "cross/cross.h"

#include "base/comm.h"
#include "cross/left_samples.h"
#include "linalg/factor.h"
#include "tt/orthogonal.h"
#include "tt/staircase.h"

#include <math.h>

enum { NODE_BLOCK = 512 };
enum { SAMPLES_PER_RANK = 5, SPARE_SAMPLES = 200 };
/* Of the residual: for the rules' degrees, and for truncation, whose errors interpolation
 * magnifies. */
static const double DEGREE_SHARE = 0.15, RANK_SHARE = 0.2;

static const double WIDENING = 0.4;

struct cross_history {
  pool *memory, *held;
  int64_t passes;
  double widening;  /* of the rules, as a share of the points that the survey asks for */
  point_set *right; /* (modes): the last pass's interpolation points, in `held` */
};

cross_history *cross_history_new(pool *out) {
  cross_history *history = NEW(out, cross_history, 1);
  history->memory = out;
  return history;
}

void cross_history_widen(cross_history *history) {
  history->widening += WIDENING;
}

/* The right side of a bond: as many points as orthonormal functions. */
typedef struct {
  point_set points;
  matrix frame;   /* [point, function]: weighted values */
  matrix inverse; /* [function, point] */
} interpolation;

/* Every Gauss point of the mode with every point behind it, in row (q c). */
static point_set candidates(pool *out, const mode_survey *s, point_set right) {
  int64_t count = right.states.rows, points = s->rule->count;
  point_set all = {matrix_unset(out, points * count, s->values.left),
                   NEW(out, double, points *count)};
  for (int64_t q = 0; q < points; q++) {
    gemm(NT, 1, right.states, core_slice(s->values, q), 0,
         matrix_rows(all.states, q * count, count));
    for (int64_t c = 0; c < count; c++)
      all.log_roots[q * count + c] = right.log_roots[c] + s->log_roots[q];
  }
  return all;
}

/* [i, k, b]: at this process's left samples, exp(h) in the mode's polynomials and the functions
 * right of it, all scaled by one factor. */
static core sampled_coefficients(pool *out, const node_function *f, point_set left,
                                 const mode_survey *s, point_set right, matrix inverse) {
  pool *scratch = pool_new(out);
  matrix values = weighted_values(scratch, f, left, right);
  core at_points = core_from_wide(values, s->values);
  at_points = core_from_tall(multiply(scratch, NT, core_tall(at_points), inverse), at_points);
  core coefficients = core_mapped(out, matrix_transposed(scratch, s->rule->transform), at_points);
  pool_free(scratch);
  return coefficients;
}

/* Sets `spent` to the share of `allowance` that it used; both are relative squares. */
static core compressed(pool *out, core coefficients, double allowance, int64_t max_rank,
                       double *spent) {
  pool *scratch = pool_new(out);
  matrix squares = matrix_zeros(scratch, coefficients.size, coefficients.right);
  matrix wide = core_wide(coefficients);
  for (int64_t i = 0; i < wide.rows; i++)
    for (int64_t c = 0; c < wide.cols; c++)
      squares.data[c] += AT(wide, i, c) * AT(wide, i, c);
  double whole = comm_sum_of(pool_context(out), matrix_dot(wide, wide));
  staircase s = staircase_find(scratch, squares, allowance * whole);
  matrix leading =
      staircase_compress(scratch, &s, staircase_gather(scratch, &s, coefficients), max_rank);
  core c = staircase_core(out, &s, leading, coefficients.basis);
  *spent = s.spent / whole;
  pool_free(scratch);
  return c;
}

/* Picks among the candidates the points that determine the new core's functions best. */
static interpolation interpolate(pool *out, const mode_survey *s, core c, matrix frame,
                                 point_set all) {
  pool *scratch = pool_new(out);
  matrix packed = {0}; /* a point in each row: its states, log_root, frame, and the inverse's row */
  if (is_root(pool_context(out))) {
    core values = core_from_tall(multiply(scratch, NT, core_tall(c), frame), c);
    values = core_mapped(scratch, quadrature_weighted(s->rule, c.size), values);
    matrix frames = matrix_transposed(scratch, core_wide(values));
    const int64_t *picks = pivot_rows(scratch, frames);
    frames = matrix_pick_rows(scratch, frames, picks, c.left);
    matrix roots =
        matrix_pick_rows(scratch, matrix_view(all.log_roots, all.states.rows, 1), picks, c.left);
    double log_scale = matrix_extract_scale(frames);
    for (int64_t i = 0; i < c.left; i++)
      roots.data[i] -= log_scale;
    packed = matrix_beside(
        scratch,
        matrix_beside(scratch, matrix_pick_rows(scratch, all.states, picks, c.left), roots),
        matrix_beside(scratch, frames, matrix_inverse(scratch, frames)));
  }
  packed = comm_share(out, packed, 0);
  pool_free(scratch);
  int64_t rank = all.states.cols;
  return (interpolation){
      {matrix_cols(packed, 0, rank), matrix_clone(out, matrix_cols(packed, rank, 1)).data},
      matrix_cols(packed, rank + 1, c.left),
      matrix_cols(packed, rank + 1 + c.left, c.left)};
}

static void interpolate_nodes(train *u, const node_function *f, const interpolation *right) {
  const train *h = f->argument;
  u->spatial = matrix_unset(u->memory, h->spatial.rows, right->inverse.rows);
  for (int64_t first = 0; first < h->spatial.rows; first += NODE_BLOCK) {
    pool *scratch = pool_new(u->memory);
    matrix values = values_between(scratch, f, matrix_block(h->spatial, first, NODE_BLOCK),
                                   right->points, u->log_scale + first);
    gemm(NT, 1, values, right->inverse, 0, matrix_rows(u->spatial, first, values.rows));
    pool_free(scratch);
  }
  for (int64_t j = 0; j < h->spatial.rows; j++)
    u->log_scale[j] += f->log_factors[j];
  train_normalise_rows(u);
}

/* The squared L2 error that leaves this residual. */
static double allowance_for(double residual, const mode_survey *modes, int64_t count) {
  double energy = 4; /* of the functions that truncation drops */
  for (int64_t m = 0; m < count; m++)
    energy = fmax(energy, degree_energy(&modes[m], modes[m].rule->count));
  return residual * residual / energy;
}

/* Other functions than exp have no peak for guides to find, and their errors add up over many
 * modes. They take more samples instead. */
static int64_t sample_count(const node_function *f, int64_t passes, int64_t rank) {
  int64_t factor = f->outer ? 1 + imin(f->argument->modes / 16, 2) + 2 * passes : 1;
  return factor * (SAMPLES_PER_RANK * rank + SPARE_SAMPLES);
}

train *cross(pool *out, const node_function *f, const cross_limits *limits, double residual,
             cross_history *history) {
  exptt_context *context = pool_context(out);
  const train *h = f->argument;
  train *u = train_new_like(out, h);
  pool *scratch = pool_new(out), *drawn = pool_new(scratch), *held = pool_new(history->memory);
  const mode_survey *modes =
      survey_modes(scratch, f, limits, DEGREE_SHARE * residual, history->widening);
  double remaining = allowance_for(RANK_SHARE * residual, modes, h->modes);
  const point_set *samples = NULL;
  int64_t available = 0;
  matrix one = matrix_identity(scratch, 1);
  interpolation right = {{one, NEW(scratch, double, 1)}, one, one};
  point_set *chosen = NEW(held, point_set, h->modes);
  for (int64_t m = h->modes - 1; m >= 0; m--) {
    pool *step = pool_new(scratch);
    int64_t count = sample_count(f, history->passes, right.frame.rows);
    if (!samples || count > available) {
      available = 2 * count;
      pool_clear(drawn);
      samples = left_samples(drawn, f, modes, f->outer ? NULL : history->right, available,
                             limits->seed + (uint64_t)history->passes);
    }
    point_set left = samples[m], all = candidates(step, &modes[m], right.points);
    left.states.rows = my_part(context, count).count;
    double spent = 0;
    core coefficients = sampled_coefficients(step, f, left, &modes[m], all, right.inverse);
    u->cores[m] =
        compressed(u->memory, coefficients, remaining / (double)(m + 1), limits->max_rank, &spent);
    remaining -= spent;
    right = interpolate(held, &modes[m], u->cores[m], right.frame, all);
    chosen[m] = right.points;
    pool_free(step);
  }
  interpolate_nodes(u, f, &right);
  pool_free(history->held);
  *history = (cross_history){history->memory, held, history->passes + 1, history->widening, chosen};
  pool_free(scratch);
  return u;
}
