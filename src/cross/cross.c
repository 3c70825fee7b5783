#include "cross/cross.h"

#include "base/comm.h"
#include "base/progress_meter.h"
#include "cross/left_samples.h"
#include "linalg/factor.h"
#include "linalg/interpolative.h"
#include "linalg/tall.h"
#include "tt/orthogonal.h"
#include "tt/staircase.h"

#include <math.h>

enum { NODE_BLOCK = 512 };
enum { SAMPLES_PER_RANK = 5, SPARE_SAMPLES = 200 };
/* The samples underrate the last singular values. Where those fall steeply, that would decide the
 * error; so a few more are kept, for rounding to judge. */
enum { SPARE_RANK = 2 };
/* With this many Gauss points, random sums of the samples are cheaper to compress than they are. */
enum { MANY_POINTS = 24, SUMS_PER_RANK = 2, SPARE_SUMS = 14 };
/* Of the error: for the rules' degrees, and for truncation, whose errors interpolation
 * magnifies. */
static const double DEGREE_SHARE = 0.15, RANK_SHARE = 0.2;

/* With only as many points as functions, the interpolation's condition grows from mode to mode: it
 * magnified errors 20 to 100 times in 40 modes, and does so twice with these. */
static const double POINTS_PER_FUNCTION = 1.25;

/* The right side of a bond: orthonormal functions, and points that determine them by least squares.
 */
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

/* Rows for the points of largest error, which together weigh as much as `values`, each by its
 * share. */
static matrix error_point_values(pool *out, const node_function *f, matrix states, matrix shares,
                                 point_set right, matrix values) {
  exptt_context *context = pool_context(out);
  double whole = comm_sum_of(context, matrix_dot(values, values));
  matrix rows = values_between(out, f, states, right, NEW(out, double, states.rows));
  for (int64_t i = 0; i < rows.rows; i++) {
    matrix row = matrix_rows(rows, i, 1);
    matrix_scale(row, sqrt(whole * my_rows(context, shares).data[i]) / matrix_norm(row));
  }
  return rows;
}

/* [i, k, b]: from the values at the left samples, f in the mode's polynomials and the functions
 * right of it. */
static core sampled_coefficients(pool *out, matrix values, const mode_survey *s, matrix inverse) {
  pool *scratch = pool_new(out);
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
  matrix squares = core_column_squares(scratch, coefficients), wide = core_wide(coefficients);
  double whole = comm_sum_of(pool_context(out), matrix_dot(wide, wide));
  staircase s = staircase_find(scratch, squares, allowance * whole);
  s.spare_rank = SPARE_RANK;
  matrix leading =
      staircase_compress(scratch, &s, staircase_gather(scratch, &s, coefficients), max_rank);
  core c = staircase_core(out, &s, leading, coefficients.basis);
  *spent = s.spent / whole;
  pool_free(scratch);
  return c;
}

/* The core of the sampled values; from random sums of them, as long as those outnumber its rank. */
static core core_of_values(pool *out, matrix values, const mode_survey *s, matrix inverse,
                           double allowance, int64_t max_rank, double *spent) {
  exptt_context *context = pool_context(out);
  int64_t samples = comm_count(context, values.rows);
  for (int64_t sums = SUMS_PER_RANK * inverse.rows + SPARE_SUMS;; sums *= 2) {
    pool *scratch = pool_new(out);
    bool summed = s->rule->count >= MANY_POINTS && 3 * sums < samples;
    matrix rows = values;
    if (summed) {
      random_stream stream = random_open((uint64_t)sums, "sums", context->rank);
      rows = multiply(scratch, NN, random_matrix(scratch, &stream, sums, values.rows), values);
      comm_sum_matrix(context, rows);
      rows = my_rows(context, rows);
    }
    core c = compressed(out, sampled_coefficients(scratch, rows, s, inverse), allowance, max_rank,
                        spent);
    pool_free(scratch);
    if (!summed || SUMS_PER_RANK * c.left <= sums)
      return c;
  }
}

/* Picks among the candidates the points that determine the new core's functions best. */
static interpolation interpolate(pool *out, const mode_survey *s, core c, matrix frame,
                                 point_set all) {
  pool *scratch = pool_new(out);
  int64_t count = imin((int64_t)ceil(POINTS_PER_FUNCTION * (double)c.left), all.states.rows);
  matrix packed = {0}; /* a point in each row: its states, log_root, frame, and the inverse's row */
  if (is_root(pool_context(out))) {
    core values = core_from_tall(multiply(scratch, NT, core_tall(c), frame), c);
    values = core_mapped(scratch, quadrature_weighted(s->rule, c.size), values);
    matrix frames = matrix_transposed(scratch, core_wide(values));
    const int64_t *picks = telling_rows(scratch, frames, count);
    frames = matrix_pick_rows(scratch, frames, picks, count);
    matrix roots =
        matrix_pick_rows(scratch, matrix_view(all.log_roots, all.states.rows, 1), picks, count);
    double log_scale = matrix_extract_scale(frames);
    for (int64_t i = 0; i < count; i++)
      roots.data[i] -= log_scale;
    qr_factors factors = factor_qr(scratch, frames);
    solve_upper_for_rows(factors.r, factors.q);
    packed = matrix_beside(
        scratch, matrix_beside(scratch, matrix_pick_rows(scratch, all.states, picks, count), roots),
        matrix_beside(scratch, frames, factors.q));
  }
  packed = comm_share(out, packed, 0);
  pool_free(scratch);
  int64_t rank = all.states.cols;
  return (interpolation){
      {matrix_cols(packed, 0, rank), matrix_clone(out, matrix_cols(packed, rank, 1)).data},
      matrix_cols(packed, rank + 1, c.left),
      matrix_transposed(out, matrix_cols(packed, rank + 1 + c.left, c.left))};
}

void interpolate_nodes(train *u, const node_function *f, const node_interpolation *right) {
  const train *h = f->argument;
  u->spatial = matrix_unset(u->memory, h->spatial.rows, right->map.rows);
  progress_meter loop = meter_begin(pool_context(u->memory), "nodes", (double)h->spatial.rows);
  for (int64_t first = 0; first < h->spatial.rows; first += NODE_BLOCK) {
    meter_at(&loop, (double)first);
    pool *scratch = pool_new(u->memory);
    matrix values = values_between(scratch, f, matrix_block(h->spatial, first, NODE_BLOCK),
                                   right->points, u->log_scale + first);
    gemm(NT, 1, values, right->map, 0, matrix_rows(u->spatial, first, values.rows));
    pool_free(scratch);
  }

  meter_end(&loop);
  train_normalise_rows(u);
}

/* The squared L2 error that truncation may make. */
static double allowance_for(const cross_limits *limits, double error, const mode_survey *modes,
                            int64_t count) {
  double energy = limits->for_residual ? 4 : 1; /* of the functions that it drops */
  for (int64_t m = 0; m < count; m++)
    energy = fmax(energy, degree_energy(limits, &modes[m], modes[m].rule->count));
  return error * error / energy;
}

/* Other functions than exp have no peak for guides to find. Later passes take more samples instead.
 */
static int64_t sample_count(const node_function *f, int64_t passes, int64_t rank) {
  return (f->outer ? 1 + passes : 1) * (SAMPLES_PER_RANK * rank + SPARE_SAMPLES);
}

train *cross(pool *out, const node_function *f, const cross_limits *limits, double error,
             cross_history *history, node_interpolation *nodes) {
  exptt_context *context = pool_context(out);
  const train *h = f->argument;
  train *u = train_new_like(out, h);
  pool *scratch = pool_new(out), *drawn = pool_new(scratch), *held = pool_new(history->memory);
  const error_points *worst = &history->worst;
  const mode_survey *modes =
      survey_modes(scratch, f, limits, DEGREE_SHARE * error, history->widening, worst);
  const matrix *seen = worst->rows.rows > 0 ? error_point_states(scratch, h, worst) : NULL;
  double remaining = allowance_for(limits, RANK_SHARE * error, modes, h->modes);
  const point_set *samples = NULL;
  int64_t available = 0;
  matrix one = matrix_identity(scratch, 1);
  interpolation right = {{one, NEW(scratch, double, 1)}, one, one};
  point_set *chosen = NEW(held, point_set, h->modes);
  progress_meter loop = meter_begin(context, "cross", 1);
  for (int64_t m = h->modes - 1; m >= 0; m--) {
    pool *step = pool_new(scratch);
    meter_at(&loop, share_of_pass(m, h->modes));
    int64_t count = sample_count(f, history->passes, right.frame.cols);
    if (!samples || count > available) {
      available = 2 * count;
      pool_clear(drawn);
      samples = left_samples(drawn, f, modes, f->outer ? NULL : history->right, available,
                             limits->seed + (uint64_t)history->passes);
    }
    point_set left = samples[m], all = candidates(step, &modes[m], right.points);
    left.states.rows = my_part(context, count).count;
    double spent = 0;
    matrix values = weighted_values(step, f, left, all);
    if (seen)
      values = matrix_above(step, values,
                            error_point_values(step, f, seen[m], worst->shares, all, values));
    u->cores[m] = core_of_values(u->memory, values, &modes[m], right.inverse,
                                 remaining / (double)(m + 1), limits->max_rank, &spent);
    remaining -= spent;
    right = interpolate(held, &modes[m], u->cores[m], right.frame, all);
    chosen[m] = right.points;
    chosen[m].states.rows = right.frame.cols; /* the pivots */
    pool_free(step);
  }
  meter_end(&loop);
  *nodes = (node_interpolation){right.points, right.inverse};
  interpolate_nodes(u, f, nodes);
  pool_free(history->held);
  history->held = held;
  history->right = chosen;
  history->passes++;
  pool_free(scratch);
  return u;
}
