#include "check/sampled.h"

#include "base/comm.h"
#include "linalg/vector_exp.h"
#include "tt/evaluate.h"
#include "tt/sample.h"

#include <math.h>

enum { NODE_BLOCK = 64, GUIDE_NODES = 64, GRID_FINENESS = 4 };

/* Even samples follow rho, and odd ones u_j^2 rho for the guide nodes j in turn. */
typedef struct {
  matrix h;      /* [i, a]: the exponent's functions, and in the last column log sqrt(weight) */
  matrix u;      /* [i, x]: the candidate's functions times sqrt(weight) */
  double *plain; /* (samples): 1 / weight for a sample of rho, else 0 */
} weighted_samples;

/* A zero row has no density, so another function stands in. */
static matrix guide_rows(pool *out, const train *u) {
  matrix rows = train_spread_rows(out, u, imin(GUIDE_NODES, u->nodes));
  for (int64_t g = 0; g < rows.rows; g++)
    if (matrix_largest(matrix_rows(rows, g, 1)) == 0)
      AT(rows, g, 0) = 1;
  return rows;
}

/* Local. Two points for each of the `pairs`. */
static matrix draw_pairs(pool *out, const train *u, matrix guides, range pairs, uint64_t seed) {
  matrix points = matrix_unset(out, pairs.count, 2 * u->modes);
  matrix starts = matrix_unset(out, pairs.count, guides.cols);
  random_stream *streams = NEW(out, random_stream, pairs.count);
  for (int64_t i = 0; i < pairs.count; i++) {
    streams[i] = random_open(seed, "check", pairs.first + i);
    for (int64_t m = 0; m < u->modes; m++)
      AT(points, i, m) = basis_sample(u->cores[m].basis, &streams[i]);
    matrix_copy(matrix_rows(starts, i, 1), matrix_rows(guides, (pairs.first + i) % guides.rows, 1));
  }
  matrix_copy(matrix_cols(points, u->modes, u->modes),
              train_sample_square(out, u, starts, streams, GRID_FINENESS));
  return matrix_reshape(points, 2 * pairs.count, u->modes);
}

/* log(1 + exp(x)) */
static double soft_plus(double x) {
  return fmax(x, 0) + log1p(exp(-fabs(x)));
}

/* weight = 1 / (1 + mean_g u_g(y)^2), up to a factor that the ratios of sums cancel. */
static weighted_samples draw_samples(pool *out, const exponent *e, const train *u, int64_t pairs,
                                     uint64_t seed) {
  pool *scratch = pool_new(out);
  matrix guides = guide_rows(scratch, u);
  matrix points = draw_pairs(scratch, u, guides, my_part(pool_context(out), pairs), seed);
  frame_values of_u = train_frame_values(scratch, u, points);
  frame_values of_h = train_frame_values(scratch, e->varying, points);
  matrix at_guides = multiply(scratch, NT, of_u.values, guides);
  matrix offsets = matrix_unset(scratch, points.rows, 1);
  for (int64_t i = 0; i < points.rows; i++) {
    double log_norm = log(matrix_norm(matrix_rows(at_guides, i, 1))) + of_u.log_scale[i];
    offsets.data[i] = -soft_plus(2 * log_norm - log((double)guides.rows)) / 2;
    matrix_scale(matrix_rows(of_u.values, i, 1), exp(of_u.log_scale[i] + offsets.data[i]));
    matrix_scale(matrix_rows(of_h.values, i, 1), exp(of_h.log_scale[i]));
  }
  weighted_samples s;
  s.h = comm_gather_rows(out, matrix_beside(scratch, of_h.values, offsets));
  s.u = comm_gather_rows(out, of_u.values);
  s.plain = NEW(out, double, s.h.rows);
  for (int64_t i = 0; i < s.h.rows; i += 2)
    s.plain[i] = exp(fmin(-2 * AT(s.h, i, s.h.cols - 1), 600));
  pool_free(scratch);
  return s;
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

/* Sets the node's weighted and plain squared errors; spoils `values`. */
static void compare(double *values, double factor, const double *exact, const double *plain,
                    int64_t count, double squares[2]) {
  for (int64_t i = 0; i < count; i++)
    values[i] = factor * values[i] - exact[i];
  squares[0] = vector_dot(values, values, count) / vector_dot(exact, exact, count);
  double miss = 0, whole = 0;
  for (int64_t i = 0; i < count; i += 2) {
    miss += plain[i] * values[i] * values[i];
    whole += plain[i] * exact[i] * exact[i];
  }
  squares[1] = miss / whole;
}

/* Each sample costs a pass over all nodes, so large fields take fewer. */
static int64_t pairs_to_check(int64_t nodes) {
  return nodes <= 1000 ? 512 : nodes <= 30000 ? 192 : 128;
}

static sampled_errors run(pool *out, const exponent *e, const train *u, train *rescaled,
                          uint64_t seed, int64_t round) {
  exptt_context *context = pool_context(out);
  const char *outer = profile_enter(&context->profile, "samples");
  pool *scratch = pool_new(out);
  int64_t checks = 2 * pairs_to_check(u->nodes), fits = rescaled ? checks / 4 : 0;
  random_stream seeds = random_open(seed, "round", round);
  weighted_samples s = draw_samples(scratch, e, u, (fits + checks) / 2, random_bits(&seeds));
  sampled_errors errors = {.squares = NEW(out, double, u->spatial.rows)};
  double sums[2] = {0};
  for (int64_t first = 0; first < u->spatial.rows; first += NODE_BLOCK) {
    pool *step = pool_new(scratch);
    stop_if_asked(pool_context(out));
    matrix h = matrix_block(e->varying->spatial, first, NODE_BLOCK);
    matrix exact =
        multiply(step, NT, matrix_beside(step, h, matrix_filled(step, h.rows, 1, 1)), s.h);
    matrix values = multiply(step, NT, matrix_block(u->spatial, first, NODE_BLOCK), s.u);
    for (int64_t i = 0; i < h.rows; i++) {
      int64_t j = first + i;
      double *target = matrix_row(exact, i), squares[2];
      double log_exact = e->mean[j] + exponentiate_below_largest(target, exact.cols);
      if (rescaled)
        fit_factor(rescaled, j, matrix_rows(values, i, 1), target, log_exact, fits);
      compare(matrix_row(values, i) + fits, exp(fmin(u->log_scale[j] - log_exact, 300)),
              target + fits, s.plain + fits, checks, squares);
      errors.squares[j] = squares[0];
      sums[0] += squares[0];
      sums[1] += squares[1];
    }
    pool_free(step);
  }
  comm_sum(context, sums, 2);
  errors.error = sqrt(sums[0] / (double)u->nodes);
  errors.plain = sqrt(sums[1] / (double)u->nodes);
  pool_free(scratch);
  profile_enter(&context->profile, outer);
  return errors;
}

sampled_errors sample_errors(pool *out, const exponent *e, const train *u, uint64_t seed,
                             int64_t round) {
  return run(out, e, u, NULL, seed, round);
}

sampled_errors scale_and_sample(pool *out, const exponent *e, train *u, uint64_t seed,
                                int64_t round) {
  return run(out, e, u, u, seed, round);
}
