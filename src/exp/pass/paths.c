#include "exp/pass/paths.h"

#include "base/comm.h"
#include "base/progress_meter.h"
#include "exp/pass/factors.h"
#include "linalg/tall.h"

#include <math.h>

/* The functions of high degree that a rank must hold live in the tails. So this share of the paths
 * follow a power of the marginal law in one coupled variable each. */
static const double WIDE_SHARE = 0.6, WIDE_POWER = 0.3;
enum { FEWEST_POINTS = 16 };

typedef struct {
  int64_t *nodes, count;
  double *weights;
  bool repeats;
  random_stream stream;
} strata;

/* Stratified sampling: halves the nodes' box until each part gets one path. A half with few nodes
 * gets more than its share, so that nodes unlike the rest are not missed. */
static void stratify(strata *s, kd_point *nodes, int64_t count, int64_t paths) {
  int64_t front = paths > 1 ? kd_split(nodes, count) : 0;
  if (front == 0) {
    paths = s->repeats ? paths : imin(paths, count);
    for (int64_t i = 0, first = random_index(&s->stream, count); i < paths; i++) {
      s->nodes[s->count] = nodes[(first + i) % count].row;
      s->weights[s->count++] = (double)count / (double)paths;
    }
    return;
  }
  int64_t back = count - front;
  int64_t own = llround((double)paths / (1 + sqrt((double)back / (double)front)));
  own = iclamp(own, 1, paths - 1);
  if (paths <= count)
    own = iclamp(own, paths - back, front);
  stratify(s, nodes, front, own);
  stratify(s, nodes + front, back, paths - own);
}

/* This process's paths: each one's row in the coupling form, and then its weight. */
static matrix start_paths(pool *out, const coupling_form *h, path_plan plan) {
  exptt_context *context = pool_context(out);
  matrix rows = h->given->spatial;
  if (plan.count == 0)
    return matrix_beside(out, multiply(out, NN, rows, h->map), matrix_filled(out, rows.rows, 1, 1));
  int64_t count = (plan.count * rows.rows + h->given->nodes - 1) / h->given->nodes;
  strata s = {NEW(out, int64_t, count), 0, NEW(out, double, count), coupling_rank(h) > 0,
              random_open(plan.seed, "strata", context->rank)};
  if (count > 0)
    stratify(&s, plan.nodes, rows.rows, s.repeats ? count : imin(count, rows.rows));
  matrix starts = multiply(out, NN, matrix_pick_rows(out, rows, s.nodes, s.count), h->map);
  starts = matrix_beside(out, starts, matrix_view(s.weights, s.count, 1));
  return my_rows(context, comm_gather_rows(out, starts));
}

/* The law of the points is a mixture, with one part for each variable in which it is wide. */
typedef struct {
  double *shares; /* (modes + 1): the last is that of the part which is wide in none */
  int64_t *parts; /* (paths) */
  double *ratios; /* (paths): the mixture's density over that of the last part */
  random_stream stream;
} wide_mixture;

static wide_mixture mixture_for(pool *out, const coupling_form *h, int64_t paths, uint64_t seed) {
  int64_t modes = h->given->modes;
  wide_mixture q = {NEW(out, double, modes + 1), NEW(out, int64_t, paths), NULL,
                    random_open(seed, "paths", pool_context(out)->rank)};
  double sum = 0;
  for (int64_t m = 0; m < modes; m++)
    sum += h->strengths[m];
  for (int64_t m = 0; m < modes && sum > 0; m++)
    q.shares[m] = WIDE_SHARE * h->strengths[m] / sum;
  q.shares[modes] = 1 - WIDE_SHARE;
  q.ratios = matrix_filled(out, 1, paths, q.shares[modes]).data;
  for (int64_t s = 0; s < paths; s++)
    q.parts[s] = draw_weighted(&q.stream, q.shares, modes + 1);
  return q;
}

/* Collective. (paths): for each path, a point of the rule, drawn from e^2 rho or widely. */
static int64_t *draw_points(pool *out, const quadrature *rule, matrix factors, int64_t mode,
                            wide_mixture *q) {
  int64_t *picks = NEW(out, int64_t, factors.rows), count = rule->count;
  matrix laws = multiply(out, NT, factors, quadrature_weighted(rule, factors.cols));
  double *widening = NEW(out, double, count);
  for (int64_t s = 0; s < laws.rows; s++)
    for (int64_t i = 0; i < count; i++)
      widening[i] += AT(laws, s, i) *= AT(laws, s, i);
  comm_sum(pool_context(out), widening, count);
  for (int64_t i = 0; i < count; i++)
    widening[i] = pow(fmax(widening[i], 1e-20), WIDE_POWER - 1);
  for (int64_t s = 0; s < laws.rows; s++) {
    double mass = vector_dot(matrix_row(laws, s), widening, count);
    if (q->parts[s] == mode)
      matrix_scale_cols(matrix_rows(laws, s, 1), widening);
    picks[s] = draw_weighted(&q->stream, matrix_row(laws, s), count);
    q->ratios[s] += q->shares[mode] * widening[picks[s]] / mass;
  }
  return picks;
}

/* [point, i, k]: the coefficient of (y - point)^i in p_k, for the points of a rule. */
static core taylor_tables(pool *out, const quadrature *rule, int64_t size) {
  core tables = core_unset(out, rule->count, size, size, rule->basis);
  matrix derivative = basis_derivative(out, rule->basis, size);
  matrix_copy(core_slice(tables, 0), quadrature_values(out, rule, size));
  for (int64_t i = 1; i < size; i++)
    gemm(NN, 1 / (double)i, core_slice(tables, i - 1), derivative, 0, core_slice(tables, i));
  return tables;
}

/* Collective. Completes a step that has its factors, and adds the g_b at its points to `next`.
 * `lines` is [path, k, b]: g, and then the g_b. */
static void couple(pool *out, quadrature_cache *rules, core lines, int64_t mode, wide_mixture *q,
                   path_step *step, matrix next) {
  step->points = matrix_unset(out, lines.left, 1);
  step->slopes = core_zeros(out, lines.left, lines.size - 1, lines.right - 1, lines.basis);
  pool *scratch = pool_new(out);
  const quadrature *rule =
      quadrature_cached(rules, lines.basis, imax(step->factors.cols, FEWEST_POINTS));
  const int64_t *picks = draw_points(scratch, rule, step->factors, mode, q);
  core tables = taylor_tables(scratch, rule, lines.size);
  for (int64_t s = 0; s < lines.left; s++) {
    matrix table = core_fibre(tables, picks[s]), line = core_fibre(lines, s);
    step->points.data[s] = rule->points[picks[s]];
    for (int64_t k = 1; k < lines.size; k++)
      for (int64_t b = 1; b < lines.right; b++) {
        AT(next, s, b) += AT(table, 0, k) * AT(line, k, b);
        for (int64_t i = 1; i <= k; i++)
          AT(core_fibre(step->slopes, s), i - 1, b - 1) +=
              (double)i * AT(table, i, k) * AT(line, k, b);
      }
  }
  pool_free(scratch);
}

/* [path, k, b]: the coefficients of g, and of the g_b after it. */
static core lines_at(pool *out, const coupling_form *h, int64_t m, matrix left) {
  if (!h->cores) {
    core lines = core_zeros(out, left.rows, 2, 1, h->given->cores[m].basis);
    matrix_copy(core_slice(lines, 1), matrix_cols(left, m, 1));
    return lines;
  }
  return core_left_multiplied(out, left, coupled_columns(out, h, m));
}

path_set draw_paths(pool *out, quadrature_cache *rules, const coupling_form *h, path_plan plan) {
  exptt_context *context = pool_context(out);
  int64_t modes = h->given->modes;
  pool *scratch = pool_new(out), *held = pool_new(scratch);
  matrix starts = start_paths(scratch, h, plan), left = matrix_cols(starts, 0, starts.cols - 1);
  path_set set = {matrix_clone(out, matrix_cols(starts, left.cols, 1)), NEW(out, path_step, modes)};
  wide_mixture q = mixture_for(scratch, h, left.rows, plan.seed);
  progress_meter loop = meter_begin(context, "paths", (double)modes);
  for (int64_t m = 0; m < modes; m++) {
    meter_at(&loop, (double)m);
    pool *next = pool_new(scratch);
    core lines = lines_at(next, h, m, left);
    matrix own = matrix_clone(next, matrix_cols(core_tall(lines), 0, 1));
    path_step *step = &set.steps[m];
    step->factors = line_factors(out, rules, core_from_tall(own, lines), plan.tail,
                                 m > 0 ? step[-1].factors.cols : 0, plan.max_size);
    if (step->factors.cols == 0) {
      set.steps = NULL;
      break;
    }
    left = h->cores ? multiply(next, NN, left, core_slice(h->cores[m], 0)) : left;
    if (lines.right > 1)
      couple(out, rules, lines, m, &q, step, left);
    pool_free(held);
    held = next;
  }
  meter_end(&loop);
  for (int64_t s = 0; s < set.roots.rows; s++)
    set.roots.data[s] = sqrt(set.roots.data[s] / q.ratios[s]);
  matrix_scale(set.roots, 1 / sqrt(comm_sum_of(context, matrix_dot(set.roots, set.roots))));
  pool_free(scratch);
  return set;
}
