#include "cross/left_samples.h"

#include "base/comm.h"
#include "linalg/tall.h"
#include "linalg/vector_exp.h"
#include "tt/nodes.h"

#include <math.h>

enum { CANDIDATES_PER_SAMPLE = 3 };
static const double SPECTRUM_POWER = 0.3, FLATTEST_POWER = 0.15;

matrix values_between(pool *out, const node_function *f, matrix left, point_set right,
                      double *log_scales) {
  matrix values = multiply(out, NT, left, right.states);
  for (int64_t i = 0; i < values.rows; i++)
    log_scales[i] = node_function_weighted(f, matrix_row(values, i), right.log_roots, values.cols);
  return values;
}

matrix weighted_values(pool *out, const node_function *f, point_set left, point_set right) {
  double *scales = NEW(out, double, left.states.rows), top = -INFINITY;
  matrix values = values_between(out, f, left.states, right, scales);
  for (int64_t i = 0; i < values.rows; i++) {
    scales[i] += left.log_roots[i];
    top = fmax(top, scales[i]);
  }
  exponentiate(scales, values.rows, comm_max_of(pool_context(out), top));
  matrix_scale_rows(values, scales);
  return values;
}

/* The functions of high degree that the rank must hold live in the tails of exp(2 h) rho, so the
 * samples follow a power of its marginal: p_k^2 rho is 2 k + 1 times as wide in variance as rho. */
static double *proposal(pool *out, const mode_survey *s) {
  int64_t points = s->rule->count;
  double total = 0, degree = 0, *law = NEW(out, double, points);
  for (int64_t k = 0; k < points; k++) {
    double share = pow(s->spectrum[k], SPECTRUM_POWER);
    total += share;
    degree += share * (double)k;
  }
  double power = fmax(1 / (1 + 2 * degree / total), FLATTEST_POWER);
  total = 0;
  for (int64_t q = 0; q < points; q++)
    total += law[q] = pow(s->marginal[q], power);
  matrix_scale(matrix_view(law, 1, points), 1 / total);
  return law;
}

/* Extends every point by a random value of one more variable. */
static point_set extend_randomly(pool *out, point_set from, const mode_survey *s, core values,
                                 random_stream *stream) {
  pool *scratch = pool_new(out);
  const double *law = proposal(scratch, s);
  int64_t *picks = NEW(scratch, int64_t, from.states.rows);
  double *log_roots = NEW(out, double, from.states.rows);
  for (int64_t i = 0; i < from.states.rows; i++) {
    int64_t q = picks[i] = draw_weighted(stream, law, s->rule->count);
    log_roots[i] = from.log_roots[i] + s->log_roots[q] - log(law[q]) / 2;
  }
  point_set to = {states_at_points(out, from.states, values, picks), log_roots};
  pool_free(scratch);
  return to;
}

static point_set picked_points(pool *out, point_set from, const int64_t *picks, int64_t count) {
  matrix roots = matrix_view(from.log_roots, from.states.rows, 1);
  return (point_set){matrix_pick_rows(out, from.states, picks, count),
                     matrix_pick_rows(out, roots, picks, count).data};
}

static point_set repeated(pool *out, point_set from, int64_t times) {
  int64_t count = times * from.states.rows, *picks = NEW(out, int64_t, count);
  for (int64_t i = 0; i < count; i++)
    picks[i] = i / times;
  return picked_points(out, from, picks, count);
}

/* Draws `count` of this process's points in proportion to their leverage: the squared length of
 * their rows in an orthonormal basis of the weighted values at the guides. */
static point_set by_leverage(pool *out, const node_function *f, point_set from, point_set guides,
                             int64_t count, random_stream *stream) {
  pool *scratch = pool_new(out);
  matrix values = weighted_values(scratch, f, from, guides), basis = tall_qr(scratch, values).q;
  double *leverage = NEW(scratch, double, basis.rows), total = 0;
  for (int64_t i = 0; i < basis.rows; i++)
    total += leverage[i] =
        fmax(vector_dot(matrix_row(basis, i), matrix_row(basis, i), basis.cols), 1e-300);
  int64_t *picks = NEW(scratch, int64_t, count);
  for (int64_t i = 0; i < count; i++)
    picks[i] = draw_weighted(stream, leverage, basis.rows);
  point_set to = picked_points(out, from, picks, count);
  for (int64_t i = 0; i < count; i++)
    to.log_roots[i] -= log(leverage[picks[i]] / total * (double)basis.rows) / 2;
  pool_free(scratch);
  return to;
}

matrix *error_point_states(pool *out, const train *h, const error_points *worst) {
  matrix *states = NEW(out, matrix, h->modes), points = my_rows(pool_context(out), worst->points);
  states[0] = my_rows(pool_context(out), worst->rows);
  for (int64_t m = 0; m + 1 < h->modes; m++) {
    double *log_scales = NEW(out, double, points.rows);
    states[m + 1] = frame_step(out, core_flipped(out, h->cores[m]), matrix_cols(points, m, 1),
                               states[m], log_scales);
    for (int64_t i = 0; i < points.rows; i++)
      matrix_scale(matrix_rows(states[m + 1], i, 1), exp(log_scales[i]));
  }
  return states;
}

point_set *left_samples(pool *out, const node_function *f, const mode_survey *modes,
                        const point_set *guides, int64_t count, uint64_t seed) {
  exptt_context *context = pool_context(out);
  random_stream stream = random_open(seed, "cross", context->rank);
  int64_t mine = my_part(context, count).count;
  /* Process p takes the nodes p, p + P, ... of an evenly spread sequence. */
  matrix all =
      rows_at_nodes(out, f->argument->spatial, spread_nodes(out, f->argument->nodes, count), count);
  matrix rows = {matrix_row(all, imin(context->rank, count)), mine, all.cols,
                 all.cols * context->size};
  point_set *samples = NEW(out, point_set, f->argument->modes);
  samples[0] = (point_set){rows, NEW(out, double, mine)};
  for (int64_t m = 0; m + 1 < f->argument->modes; m++) {
    if (!guides) {
      samples[m + 1] = extend_randomly(out, samples[m], &modes[m], modes[m].values, &stream);
      continue;
    }
    pool *scratch = pool_new(out);
    point_set many = repeated(scratch, samples[m], CANDIDATES_PER_SAMPLE);
    many = extend_randomly(scratch, many, &modes[m], modes[m].values, &stream);
    samples[m + 1] = by_leverage(out, f, many, guides[m + 1], mine, &stream);
    pool_free(scratch);
  }
  return samples;
}
