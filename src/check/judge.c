#include "check/judge.h"

#include "base/comm.h"
#include "base/size_limits.h"
#include "basis/free_variable.h"
#include "check/affine_residual.h"
#include "check/potential.h"
#include "check/term_error.h"
#include "tt/nodes.h"
#include "tt/orthogonal.h"
#include "tt/round.h"

#include <math.h>

/* For the figures that decide nothing. */
enum { REPORTED_NODES = 512, REPORTED_SAMPLES = 128 };
static const double REPORTED_FLOPS = 2e8;
enum { WORST_NODES = 32 };

judge *judge_new(pool *out, const exponent *e, double expected, uint64_t seed) {
  judge *j = NEW(out, judge, 1);
  j->e = e;
  j->kind = !e->gap ? JUDGE_BY_SAMPLES : e->shape == SHAPE_AFFINE ? JUDGE_EXACTLY : JUDGE_BY_BOUND;
  j->samples = (sampler){out, exponential_of(e), seed, .search = j->kind == JUDGE_BY_SAMPLES};
  j->samples.expected = expected;
  return j;
}

candidate judge_candidate(judge *j, train *u, bool open_factors, double *energies) {
  candidate c = {.u = u};
  if (energies || j->kind == JUDGE_BY_BOUND)
    c.r = measure_residuals(u->memory, j->e, u, energies, EFFORT_SOLVER);
  if (u->terms) {
    c.errors = sum_errors(u->memory, j->e, u);
  } else if (j->kind == JUDGE_EXACTLY) {
    c.errors = affine_errors(u->memory, j->e, j->pivots, u,
                             j->keeps_factors ? AS_GIVEN : BEST_FACTORS, j->samples.expected);
  } else if (j->kind == JUDGE_BY_SAMPLES) {
    c.errors = sample_errors(u->memory, &j->samples, u, open_factors);
  } else {
    c.errors = (nodal_errors){c.r.squares, isnan(c.r.estimate) ? INFINITY : c.r.estimate};
    c.open_factors = open_factors;
  }
  return c;
}

/* A judge that draws no samples can still tell cross at which nodes the error lies. */
static error_points worst_nodes(pool *out, const judge *j, const candidate *c) {
  const train *h = j->e->varying;
  random_stream stream = random_open(j->samples.seed, "witnesses", c->u->cores[0].left);
  const int64_t *nodes = nodes_by_weight(out, h, 0, c->errors.squares, WORST_NODES, 0.5);
  return (error_points){
      rows_at_nodes(out, h->spatial, nodes, WORST_NODES),
      train_draw_points(out, h, &stream, WORST_NODES),
      matrix_filled(out, WORST_NODES, 1, 1 / (double)imax(h->nodes, WORST_NODES))};
}

static judged_train judge_rounded(void *data, train *trial) {
  judge *j = data;
  train_normalise_rows(trial);
  candidate c = judge_candidate(j, trial, false, NULL);
  if (j->kind != JUDGE_BY_SAMPLES && trial->nodes > 1)
    j->samples.worst = worst_nodes(j->samples.memory, j, &c);
  return (judged_train){trial, c.errors.error, pool_copy(trial->memory, &c, 1, sizeof c)};
}

/* Where a curved h is steep in the tails, a cut adds more to the residual. */
rounding_goal rounding_for(judge *j, double error, double goal, int64_t max_rank) {
  double gain = j->kind == JUDGE_BY_BOUND ? 1 + fmin(j->e->curvature / 3, 3) : 1;
  return (rounding_goal){error, goal, gain, max_rank, judge_rounded, j};
}

candidate candidate_of(judged_train judged) {
  return *(const candidate *)judged.findings;
}

candidate trim_candidate(pool *out, judge *j, candidate c, double goal, int64_t max_rank) {
  rounding_goal wish = rounding_for(j, c.errors.error, goal, max_rank);
  wish.gain *= j->kind == JUDGE_BY_BOUND ? gradient_gain(c.u) : 1;
  candidate trimmed = candidate_of(round_to_goal(out, c.u, wish));
  trimmed.open_factors = c.open_factors;
  return trimmed;
}

/* The residual, and for an affine h the sampled error, at all nodes or at a sample of them. */
static void add_reported(const judge *j, error_figures *v, residual_effort effort) {
  pool *memory = v->u->memory, *scratch = pool_new(memory);
  bool everywhere = effort == EFFORT_CHECK;
  int64_t rows = v->u->spatial.rows, nodes = v->u->nodes;
  int64_t count = imin(rows, (REPORTED_NODES * rows + nodes - 1) / nodes);
  const int64_t *picks = spread_nodes(scratch, rows, count);
  exponent e = everywhere ? *j->e : *exponent_pick_nodes(scratch, j->e, picks, count);
  train *u = everywhere ? v->u : train_pick_nodes(scratch, v->u, picks, count);
  bool exactly = everywhere || (!u->terms && residual_flops(&e, u) < REPORTED_FLOPS);
  if (exactly && !u->terms && !e.potential && !has_affine_residual(&e))
    exponent_add_potential(scratch, &e, 0);
  if (exactly)
    v->r = measure_residuals(memory, &e, u, NULL, effort);
  if (j->kind == JUDGE_EXACTLY || !exactly) {
    sampler samples = {scratch, exponential_of(&e), j->samples.seed,
                       .count = everywhere ? 0 : REPORTED_SAMPLES, .with_residual = !exactly};
    nodal_errors sampled = sample_errors(memory, &samples, u, false);
    v->sampled = j->kind == JUDGE_EXACTLY ? sampled : v->sampled;
    v->r = exactly ? v->r : (residuals){NULL, samples.residual, NAN, samples.residual, 1};
  }
  pool_free(scratch);
}

static int64_t peak_size(const weight_map *map, const train *u) {
  int64_t size = 0;
  for (int64_t k = 0; k < map->peaks.rows; k++)
    for (int64_t m = 0; m < u->modes; m++)
      size = imax(size, points_to_reach(u->cores[m].basis,
                                        free_to_variable(u->cores[m].basis, AT(map->peaks, k, m))));
  return size;
}

error_figures measure_errors(judge *j, candidate c, residual_effort effort, bool thorough) {
  error_figures v = {c.u,      c.errors.error, c.r,
                     c.errors, {NULL, NAN},    .remote_growth = j->samples.map.remote_growth};
  v.peak_size = peak_size(&j->samples.map, c.u);
  if (j->kind == JUDGE_EXACTLY)
    v.proved = c.errors;
  if (j->kind == JUDGE_BY_BOUND) {
    v.sampled = sample_errors(c.u->memory, &j->samples, c.u, c.open_factors);
    v.error = fmax(v.error, v.sampled.error);
  }
  if (j->kind != JUDGE_BY_BOUND || effort == EFFORT_CHECK)
    add_reported(j, &v, effort);
  v.pointwise =
      measure_pointwise(c.u->memory, j->e, c.u, c.errors.squares, thorough, j->samples.seed);
  return v;
}

train *as_candidate(pool *out, const train *u) {
  if (u->terms) {
    train *sum = train_pick_nodes(out, u, spread_nodes(out, u->spatial.rows, u->spatial.rows),
                                  u->spatial.rows);
    train_normalise_rows(sum);
    return sum;
  }
  train *orthogonal = train_right_orthogonal(out, u);
  train_normalise_rows(orthogonal);
  train *normal = train_round_evenly(out, orthogonal, 0, RANK_LIMIT);
  train_free(orthogonal);
  train_normalise_rows(normal);
  return normal;
}
