#include "check/sampled.h"

#include "base/comm.h"
#include "base/progress_meter.h"
#include "base/round_off.h"
#include "check/chains.h"
#include "check/mixture.h"
#include "linalg/vector_exp.h"
#include "tt/nodes.h"

#include <math.h>
#include <string.h>

/* Each sample costs a pass over all nodes, so large fields take fewer. */
enum { MOST_SAMPLES = 1024, FEWEST_SAMPLES = 256, SAMPLES_PER_NODE = 4, VALUE_BUDGET = 1 << 20 };
enum {
  NODE_BLOCK = 64,
};
/* Chains for all nodes together; and for each of a few extreme representatives, whose errors may be
 * unlike the others' and yet too small a part of the first estimate to draw any. */
enum { SHARED_CHAINS = 128, OWN_CHAINS = 8, MOST_OWNERS = 12 };
/* Importance sampling misses a part of the error in the tails, by about this factor. */
static const double USUAL_SHORTFALL = 1.5;
static const double NEIGHBOUR_DISTANCE = 0.02;
/* Where w(h) and u are both below this, w(h) is 0 and has no relative error. */
static const double VANISHING = 1e-290;

double root_mean(const train *t, const double *squares) {
  double sum = 0;
  for (int64_t j = 0; j < t->spatial.rows; j++)
    sum += squares[j];
  sum = comm_sum_of(pool_context(t->memory), sum);
  return isnan(sum) ? INFINITY : sqrt(sum / (double)t->nodes);
}

/* The least-squares factor of a node's row; `exact` is relative to exp(log_exact). */
static void fit_factor(train *u, int64_t j, matrix values, const double *exact, double log_exact,
                       int64_t count) {
  double factor =
      vector_dot(values.data, exact, count) / vector_dot(values.data, values.data, count);
  if (factor < 0) {
    matrix_scale(matrix_rows(u->spatial, j, 1), -1);
    matrix_scale(values, -1);
  }
  u->log_scale[j] = log_exact + (factor != 0 && isfinite(factor) ? log(fabs(factor)) : 0);
}

/* Turns a node's values of u into its errors, on the scale of `exact`. False if both vanish. */
static bool subtract(const node_function *f, matrix values, double log_scale, matrix exact,
                     double log_exact) {
  bool vanishes = f->outer && log_exact < log(VANISHING) &&
                  log_scale + log(matrix_largest(values)) < log(VANISHING);
  matrix_scale(values, vanishes ? 0 : exp(fmin(log_scale - log_exact, 300)));
  matrix_add(values, vanishes ? 0 : -1, exact);
  return !vanishes;
}

/* The first `fits` samples serve the factors, and the others the errors. */
static double *node_squares(pool *out, const node_function *f, train *u, const weighted_samples *s,
                            int64_t fits) {
  double *squares = NEW(out, double, u->spatial.rows);
  int64_t checks = s->h.rows - fits;
  progress_meter loop = meter_begin(pool_context(out), "sampled errors", (double)u->spatial.rows);
  for (int64_t first = 0; first < u->spatial.rows; first += NODE_BLOCK) {
    meter_at(&loop, (double)first);
    pool *step = pool_new(out);
    stop_if_asked(pool_context(out));
    matrix exact = multiply(step, NT, matrix_block(f->argument->spatial, first, NODE_BLOCK), s->h);
    matrix values = multiply(step, NT, matrix_block(u->spatial, first, NODE_BLOCK), s->u);
    for (int64_t i = 0; i < exact.rows; i++) {
      matrix target = matrix_rows(exact, i, 1), miss = matrix_rows(values, i, 1);
      double log_exact = node_function_weighted(f, target.data, s->log_roots, exact.cols);
      if (fits > 0)
        fit_factor(u, first + i, miss, target.data, log_exact, fits);
      target = matrix_cols(target, fits, checks);
      miss = matrix_cols(miss, fits, checks);
      subtract(f, miss, u->log_scale[first + i], target, log_exact);
      squares[first + i] = matrix_dot(miss, miss) / matrix_dot(target, target);
    }
    pool_free(step);
  }
  meter_end(&loop);
  return squares;
}

/* |g - f| / |f|, as a root mean square over the nodes. */
static double sampled_distance(pool *scratch, const node_function *f, const node_function *g,
                               const weighted_samples *s) {
  const train *h = f->argument;
  double *squares = NEW(scratch, double, h->spatial.rows);
  for (int64_t first = 0; first < h->spatial.rows; first += NODE_BLOCK) {
    pool *step = pool_new(scratch);
    matrix of_f = multiply(step, NT, matrix_block(h->spatial, first, NODE_BLOCK), s->h);
    matrix of_g = matrix_clone(step, of_f);
    for (int64_t i = 0; i < of_f.rows; i++) {
      matrix target = matrix_rows(of_f, i, 1), miss = matrix_rows(of_g, i, 1);
      double log_exact = node_function_weighted(f, target.data, s->log_roots, target.cols);
      subtract(f, miss, node_function_weighted(g, miss.data, s->log_roots, miss.cols), target,
               log_exact);
      squares[first + i] = matrix_dot(miss, miss) / matrix_dot(target, target);
    }
    pool_free(step);
  }
  return root_mean(h, squares);
}

/* B u = f sqrt(sigma) grad(u / f), and its square is the mean of those of its parts along random
 * directions of entries +-1. Each sample has a neighbour in one. */
static double sampled_residual(pool *scratch, const train *h, const train *u,
                               const weighted_samples *s, random_stream *stream) {
  double step = NEIGHBOUR_DISTANCE / sqrt((double)u->modes);
  matrix near = matrix_clone(scratch, s->points);
  for (int64_t i = 0; i < near.rows; i++)
    for (int64_t m = 0; m < near.cols; m++)
      AT(near, i, m) += (random_bits(stream) & 1 ? step : -step) *
                        sqrt(basis_weight(u->cores[m].basis, AT(near, i, m)));
  matrix falls = train_shared_values(scratch, h, near, NULL);
  matrix_scale(falls, -1);
  matrix_add(falls, 1, s->h);
  matrix ratios = multiply(scratch, NT, h->spatial, falls),
         values = multiply(scratch, NT, u->spatial, s->u);
  matrix moved =
      multiply(scratch, NT, u->spatial, train_shared_values(scratch, u, near, s->log_roots));
  exponentiate(ratios.data, ratios.rows * ratios.cols, 0);
  double *squares = NEW(scratch, double, values.rows);
  for (int64_t j = 0; j < values.rows; j++) {
    matrix change = matrix_rows(moved, j, 1), row = matrix_rows(values, j, 1);
    matrix_scale_cols(change, matrix_row(ratios, j));
    matrix_add(change, -1, row);
    squares[j] = pow(matrix_norm(change) / matrix_norm(row) / step, 2);
  }
  return root_mean(u, squares);
}

/* Resamples the samples at the chains' nodes, so that they follow the chains' law. */
static chain_starts draw_starts(pool *out, const node_function *f, const train *u,
                                const weighted_samples *s, const int64_t *nodes, matrix estimates,
                                random_stream *stream) {
  int64_t chains = estimates.rows;
  chain_starts starts = {.estimates = estimates.data};
  starts.h_rows = rows_at_nodes(out, f->argument->spatial, nodes, chains);
  starts.u_rows = rows_at_nodes(out, u->spatial, nodes, chains);
  starts.log_scales =
      rows_at_nodes(out, matrix_view(u->log_scale, u->spatial.rows, 1), nodes, chains).data;
  matrix exact = multiply(out, NT, starts.h_rows, s->h),
         values = multiply(out, NT, starts.u_rows, s->u);
  int64_t *picks = NEW(out, int64_t, chains);
  for (int64_t i = 0; i < chains; i++) {
    matrix target = matrix_rows(exact, i, 1), weights = matrix_rows(values, i, 1);
    double log_exact = node_function_weighted(f, target.data, s->log_roots, exact.cols);
    if (!subtract(f, weights, starts.log_scales[i], target, log_exact))
      starts.log_scales[i] = NAN;
    for (int64_t q = 0; q < exact.cols; q++)
      weights.data[q] = pow(target.data[q], 2) + pow(weights.data[q] / estimates.data[i], 2);
    picks[i] = draw_weighted(stream, weights.data, exact.cols);
  }
  starts.points = matrix_pick_rows(out, s->points, picks, chains);
  return starts;
}

static double chain_scale(double error) {
  return fmin(fmax(USUAL_SHORTFALL * error, ROUND_OFF), 1);
}

static double square_seen(matrix sums) {
  double totals[2] = {0};
  for (int64_t i = 0; i < 2 * sums.rows; i++)
    totals[i % 2] += sums.data[i];
  return totals[1] / totals[0];
}

/* Corrects the squares: each owner's by its own chains, and all others by one factor. */
static void correct_by_chains(pool *scratch, sampler *s, const train *u,
                              const weighted_samples *drawn, double *squares,
                              random_stream *stream) {
  const int64_t *owners = s->map.representatives + s->map.spread;
  int64_t count = imin(s->map.representative_rows.rows - s->map.spread, MOST_OWNERS),
          rows = u->spatial.rows;
  int64_t chains = SHARED_CHAINS + count * OWN_CHAINS,
          first = comm_count_before(pool_context(scratch), rows);
  const double *own = rows_at_nodes(scratch, matrix_view(squares, rows, 1), owners, count).data;
  for (int64_t g = 0; g < count; g++)
    if (owners[g] >= first && owners[g] < first + rows)
      squares[owners[g] - first] = 0;
  double others = root_mean(u, squares), scale = chain_scale(others);
  int64_t *nodes = NEW(scratch, int64_t, chains);
  memcpy(nodes,
         nodes_by_weight(scratch, u, scale * scale, squares, SHARED_CHAINS, random_uniform(stream)),
         SHARED_CHAINS * sizeof *nodes);
  matrix estimates = matrix_filled(scratch, chains, 1, scale);
  for (int64_t i = 0; i < SHARED_CHAINS; i++) /* an owner that is drawn gives way to a neighbour */
    for (int64_t g = 0; g < count; g++)
      if (nodes[i] == owners[g]) {
        nodes[i] = (nodes[i] + 1) % u->nodes;
        g = -1;
      }
  for (int64_t i = SHARED_CHAINS; i < chains; i++) {
    nodes[i] = owners[(i - SHARED_CHAINS) / OWN_CHAINS];
    estimates.data[i] = fmax(scale, chain_scale(sqrt(own[(i - SHARED_CHAINS) / OWN_CHAINS])));
  }
  chain_starts starts = draw_starts(scratch, &s->f, u, drawn, nodes, estimates, stream);
  matrix sums = run_chains(s->memory, &s->f, &s->map, u, starts, random_bits(stream), &s->worst);
  matrix_scale(matrix_rows(s->worst.shares, SHARED_CHAINS, chains - SHARED_CHAINS),
               (double)chains / (double)(OWN_CHAINS * u->nodes));
  if (s->map.remote_growth) /* the error lies in the valleys, and they would lead cross beyond */
    s->worst = (error_points){0};
  double square = square_seen(matrix_rows(sums, 0, SHARED_CHAINS));
  for (int64_t j = 0; j < rows; j++)
    squares[j] = others > 0 ? squares[j] / others / others * square : square;
  for (int64_t g = 0; g < count; g++)
    if (owners[g] >= first && owners[g] < first + rows)
      squares[owners[g] - first] =
          square_seen(matrix_rows(sums, SHARED_CHAINS + g * OWN_CHAINS, OWN_CHAINS));
}

nodal_errors sample_errors(pool *out, sampler *s, train *u, bool fit) {
  exptt_context *context = pool_context(out);
  int64_t rank =
      u->terms ? imin(u->spatial.cols, MOST_SAMPLES / SAMPLES_PER_NODE) : u->spatial.cols;
  if (s->checks == 0)
    s->map = map_weight(s->memory, &s->f, s->count > 0 ? 0 : rank, s->search, s->seed);
  const char *outer = profile_enter(&context->profile, "samples");
  pool *scratch = pool_new(out);
  random_stream stream = random_open(s->seed, "round", s->checks++);
  int64_t checks = s->count > 0
                       ? s->count
                       : iclamp(VALUE_BUDGET / u->nodes, FEWEST_SAMPLES, MOST_SAMPLES) / 16 * 16;
  checks = imax(checks, SAMPLES_PER_NODE * s->map.representative_rows.rows);
  int64_t fits = fit ? imax(checks / 4, SAMPLES_PER_NODE * s->map.representative_rows.rows) : 0;
  weighted_samples drawn =
      draw_mixture(scratch, &s->f, &s->map, u, s->expected, fits + checks, random_bits(&stream));
  nodal_errors errors = {.squares = node_squares(out, &s->f, u, &drawn, fits)};
  errors.error = root_mean(u, errors.squares);
  s->worst = (error_points){0};
  if (s->with_residual)
    s->residual = sampled_residual(scratch, s->f.argument, u, &drawn, &stream);
  if (s->search && errors.error > 0 && isfinite(errors.error)) {
    correct_by_chains(scratch, s, u, &drawn, errors.squares, &stream);
    errors.error = root_mean(u, errors.squares);
  }
  if (s->continued) {
    s->singular_weight = hypot(sqrt((double)s->checks - 1) * s->singular_weight,
                               sampled_distance(scratch, &s->f, s->continued, &drawn)) /
                         sqrt((double)s->checks);
    errors.error = fmax(errors.error, s->singular_weight);
  }
  pool_free(scratch);
  profile_enter(&context->profile, outer);
  return errors;
}
