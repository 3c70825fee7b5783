#include "holonomic/sampled_system.h"

#include "base/comm.h"

#include "tt/evaluate.h"
#include "tt/graded.h"

#include <math.h>

enum { NODE_BLOCK = 64, FEWEST_SAMPLES = 256, MOST_SAMPLES = 4096, VALUE_BUDGET = 4000000 };
/* A quarter of the samples have a neighbour, at about this distance in a random direction. The
 * squared slope along it has the mean sum_m sigma (d_m)^2. */
enum { SAMPLES_PER_NEIGHBOUR = 4 };
static const double NEIGHBOUR_STEP = 1e-3;

typedef struct {
  int64_t count, neighbours; /* sample i has the neighbour count + i */
  double step;
  matrix h, u; /* the functions right of the nodes */
} sample_set;

static sample_set draw(pool *out, const train *h, const train *u, random_stream stream,
                       bool with_neighbours) {
  sample_set s = {.count = iclamp(VALUE_BUDGET / h->nodes, FEWEST_SAMPLES, MOST_SAMPLES),
                  .step = NEIGHBOUR_STEP / sqrt((double)h->modes)};
  s.neighbours = with_neighbours ? s.count / SAMPLES_PER_NEIGHBOUR : 0;
  matrix points = train_draw_points(out, h, &stream, s.count + s.neighbours);
  for (int64_t i = 0; i < s.neighbours; i++)
    for (int64_t m = 0; m < h->modes; m++) {
      double y = AT(points, i, m), length = s.step * sqrt(basis_weight(h->cores[m].basis, y));
      AT(points, s.count + i, m) = random_bits(&stream) & 1 ? y + length : y - length;
    }
  s.h = train_shared_values(out, h, points, NULL);
  s.u = train_shared_values(out, u, points, NULL);
  return s;
}

/* [j, i]: the values at a block of nodes. */
static matrix block_values(pool *out, const train *t, matrix frame, int64_t first) {
  matrix values = multiply(out, NT, matrix_block(t->spatial, first, NODE_BLOCK), frame);
  for (int64_t j = 0; j < values.rows; j++)
    matrix_scale(matrix_rows(values, j, 1), exp(t->log_scale[first + j]));
  return values;
}

static double root_mean_square(matrix row) {
  return matrix_norm(row) / sqrt((double)row.cols);
}

/* The coefficient of w^(i) at t. */
static double holonomic_coefficient(const holonomic *w, int64_t i, double t) {
  double value = 0;
  for (int64_t k = w->coefficients.cols - 1; k >= 0; k--)
    value = value * t + AT(w->coefficients, i, k);
  return value;
}

/* w(h) solves the system, so its residual is that of V = (miss, 0, ...). */
static double node_residual(pool *scratch, const holonomic *w, const sample_set *s, const double *h,
                            const double *miss) {
  matrix terms = matrix_zeros(scratch, 3, s->neighbours); /* two equations, and the divisor */
  for (int64_t i = 0; i < s->neighbours; i++) {
    double miss_slope = (miss[s->count + i] - miss[i]) / s->step;
    double h_slope = (h[s->count + i] - h[i]) / s->step;
    double leading = holonomic_coefficient(w, w->order, h[i]);
    AT(terms, 0, i) = w->order > 1 ? miss_slope : 0;
    AT(terms, 1, i) = (w->order > 1 ? 0 : leading * miss_slope) +
                      h_slope * holonomic_coefficient(w, 0, h[i]) * miss[i];
    AT(terms, 2, i) = leading;
  }
  double last = root_mean_square(matrix_rows(terms, 1, 1));
  return hypot(root_mean_square(matrix_rows(terms, 0, 1)),
               last > 0 ? last / root_mean_square(matrix_rows(terms, 2, 1)) : 0);
}

/* A node at which w(h) is 0 has no relative error, unless the candidate differs by more than the
 * smallest numbers. */
static double relative_square(double miss, double whole) {
  double ratio = miss < 1e-290 ? 0 : miss / whole;
  return isnan(ratio) ? INFINITY : ratio * ratio;
}

double system_residual(pool *parent, const composition *c, const train *u, uint64_t seed) {
  exptt_context *context = pool_context(parent);
  const char *outer = profile_enter(&context->profile, "samples");
  pool *scratch = pool_new(parent), *step = pool_new(scratch);
  sample_set s = draw(scratch, c->h, u, random_open(seed, "holonomic residual", 0), true);
  matrix exact = matrix_unset(scratch, 1, s.h.rows);
  double sum = 0;
  for (int64_t first = 0; first < u->spatial.rows; first += NODE_BLOCK) {
    pool_clear(step);
    matrix h = block_values(step, c->h, s.h, first), values = block_values(step, u, s.u, first);
    for (int64_t j = 0; j < h.rows; j++) {
      for (int64_t i = 0; i < h.cols; i++)
        exact.data[i] = working_value(c, AT(h, j, i), 0);
      matrix miss = matrix_rows(values, j, 1);
      matrix_add(miss, -1, exact);
      double whole = root_mean_square(matrix_cols(exact, 0, s.count));
      sum += relative_square(node_residual(step, c->w, &s, matrix_row(h, j), miss.data), whole);
    }
  }
  pool_free(scratch);
  sum = comm_sum_of(context, sum);
  profile_enter(&context->profile, outer);
  return sqrt(sum / (double)u->nodes);
}

matrix sample_moments(pool *out, const composition *c, const train *u, int64_t derivative,
                      uint64_t seed, int64_t round) {
  matrix moments = matrix_unset(out, u->spatial.rows, 2);
  pool *scratch = pool_new(out), *step = pool_new(scratch);
  sample_set s = draw(scratch, c->h, u, random_open(seed, "holonomic means", round), false);
  const double *means = train_means(scratch, u);
  for (int64_t first = 0; first < u->spatial.rows; first += NODE_BLOCK) {
    pool_clear(step);
    matrix exact = block_values(step, c->h, s.h, first), values = block_values(step, u, s.u, first);
    for (int64_t j = 0; j < exact.rows; j++) {
      double shortfall = 0;
      for (int64_t i = 0; i < s.count; i++) {
        AT(exact, j, i) = working_value(c, AT(exact, j, i), derivative);
        shortfall += AT(exact, j, i) - AT(values, j, i);
      }
      AT(moments, first + j, 0) = means[first + j] + shortfall / (double)s.count;
      AT(moments, first + j, 1) = root_mean_square(matrix_rows(exact, j, 1));
    }
  }
  pool_free(scratch);
  return moments;
}
