#include "flow/draws.h"

#include "basis/law.h"

#include <math.h>

/* With the strength a, the square of exp(a y) has its weight at y = 2 a, which a deviation of
 * 1 + a^2 / 2 reaches. Errors of high degree need DEGREE_SPREAD sqrt(a) more; but many such widths
 * would spoil the weights, so together they add at most SPREAD_BUDGET. */
static const double DEGREE_SPREAD = 0.7;
static const double SPREAD_BUDGET = 3.0;
/* Beyond REACH + REACH_SLOPE a, nothing matters, and little can be solved. */
static const double REACH = 5.5, REACH_SLOPE = 1.5;

/* The law of a variable, stretched by `width` and cut to the share `mass` of that. */
typedef struct {
  exptt_basis basis;
  double width, mass;
} proposal;

/* The point below which the proposal has this share. Adds the logarithm of its weight. */
static double proposed(proposal p, double share, double *log_weight) {
  if (p.basis == EXPTT_LEGENDRE)
    return 2 * share - 1;
  bool is_normal = p.basis == EXPTT_HERMITE;
  double z = is_normal ? normal_quantile(0.5 + p.mass * (share - 0.5)) : -log1p(-p.mass * share);
  *log_weight +=
      log(p.width * p.mass) + (is_normal ? z * z * (1 - p.width * p.width) / 2 : z * (1 - p.width));
  return p.width * z;
}

static proposal wide_proposal(exptt_basis basis, double a, double spread) {
  double width = 1 + spread * sqrt(a) + a * a / 2, reach = REACH + REACH_SLOPE * a;
  return (proposal){basis, width,
                    basis == EXPTT_HERMITE ? 2 * normal_below(reach / width) - 1
                                           : -expm1(-reach * reach / 2 / width)};
}

static void take_roots(double *log_weights, int64_t count, double divisor) {
  for (int64_t i = 0; i < count; i++)
    log_weights[i] = sqrt(exp(log_weights[i]) / divisor);
}

weighted_points weighted_latin_hypercube(pool *out, const log_field *field, int64_t first,
                                         int64_t count, random_stream *stream) {
  weighted_points points = {matrix_unset(out, count, field->modes - first),
                            NEW(out, double, count)};
  int64_t *strata = NEW(out, int64_t, count);
  double sum = 0;
  for (int64_t m = first; m < field->modes; m++)
    sum += sqrt(field->strengths[m]);
  double spread = fmin(DEGREE_SPREAD, SPREAD_BUDGET / sum);
  for (int64_t m = first; m < field->modes; m++) {
    proposal p = wide_proposal(field->bases[m], field->strengths[m], spread);
    for (int64_t i = 0; i < count; i++) {
      int64_t other = random_index(stream, i + 1);
      strata[i] = strata[other];
      strata[other] = i;
    }
    for (int64_t i = 0; i < count; i++)
      AT(points.y, i, m - first) = proposed(
          p, ((double)strata[i] + random_uniform(stream)) / (double)count, &points.roots[i]);
  }
  take_roots(points.roots, count, (double)count);
  return points;
}

weighted_points randomised_qmc_points(pool *out, const log_field *field, sobol_sequence sequence,
                                      uint64_t seed, range numbers) {
  weighted_points points = {matrix_unset(out, numbers.count, field->modes),
                            NEW(out, double, numbers.count)};
  for (int64_t i = 0; i < numbers.count; i++) {
    random_stream stream = random_open(seed, "replicate", (numbers.first + i) % REPLICATES);
    double *y = matrix_row(points.y, i);
    sobol_point(sequence, random_bits(&stream), (numbers.first + i) / REPLICATES, y);
    for (int64_t m = 0; m < field->modes; m++) {
      proposal p = {field->bases[m], sqrt(1 + field->sizes[m] * field->sizes[m]), 1};
      y[m] = proposed(p, y[m], &points.roots[i]);
    }
  }
  take_roots(points.roots, numbers.count, 1);
  return points;
}

matrix independent_samples(pool *out, const log_field *field, int64_t count,
                           random_stream *stream) {
  matrix y = matrix_unset(out, count, field->modes);
  for (int64_t i = 0; i < count * field->modes; i++)
    y.data[i] = basis_sample(field->bases[i % field->modes], stream);
  return y;
}
