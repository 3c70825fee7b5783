#include "bayes/transport/map.h"

#include "base/comm.h"
#include "linalg/gaussian.h"

#include <math.h>

/* An estimate within the root of this many standard errors counts as 0. The errors are those of
 * independent points, but particles repeat each other. */
static const double NOISE_FACTOR = 4;
/* Points that all coincide still give a map: a deviation of 1e-12 is added to theirs. */
static const double LEAST_VARIANCE = 1e-24;

static void apply(pool *parent, const layer *l, direction way, matrix points, double *log_det) {
  pool *scratch = pool_new(parent);
  l->apply(scratch, l->data, way, matrix_cols(points, points.cols - l->width, l->width), log_det);
  pool_free(scratch);
}

double *map_forward(pool *out, const layer *map, matrix points) {
  double *log_det = NEW(out, double, points.rows);
  for (; map; map = map->outer)
    apply(out, map, FORWARD, points, log_det);
  return log_det;
}

double *map_backward(pool *out, const layer *map, matrix points) {
  if (!map)
    return NEW(out, double, points.rows);
  double *log_det = map_backward(out, map->outer, points);
  apply(out, map, BACKWARD, points, log_det);
  return log_det;
}

typedef struct {
  matrix mean, factor, inverse;
  double log_determinant;
} affine_map;

static void shift(matrix points, double sign, const double *mean) {
  for (int64_t i = 0; i < points.rows; i++)
    for (int64_t m = 0; m < points.cols; m++)
      AT(points, i, m) += sign * mean[m];
}

static void apply_affine(pool *scratch, const void *data, direction way, matrix points,
                         double *log_det) {
  const affine_map *a = data;
  if (way == BACKWARD)
    shift(points, -1, a->mean.data);
  matrix_copy(points, multiply(scratch, NN, points, way == FORWARD ? a->factor : a->inverse));
  if (way == FORWARD)
    shift(points, 1, a->mean.data);
  for (int64_t i = 0; i < points.rows; i++)
    log_det[i] += a->log_determinant;
}

layer *affine_layer(pool *out, const layer *outer, matrix mean, matrix factor, matrix frame) {
  pool *scratch = pool_new(out);
  gaussian g = gaussian_new(scratch, mean, factor);
  affine_map a = {matrix_clone(out, mean), multiply(out, TN, factor, frame),
                  multiply(out, TT, frame, g.inverse), g.log_determinant};
  pool_free(scratch);
  layer l = {outer, mean.cols, apply_affine, pool_copy(out, &a, 1, sizeof a)};
  return pool_copy(out, &l, 1, sizeof l);
}

double noise_damping(double estimate, double noise_variance) {
  return fmax(1 - NOISE_FACTOR * noise_variance / (estimate * estimate), 0);
}

/* To first order, the mean moves by E[log w z], and the covariance by E[log w z z^T]. */
layer *levelling_layer(pool *out, const layer *outer, matrix points, const double *log_weights) {
  exptt_context *context = pool_context(out);
  pool *scratch = pool_new(out);
  double count = (double)comm_count(context, points.rows);
  matrix z = matrix_beside(scratch, matrix_filled(scratch, points.rows, 1, 1), points);
  matrix weighted = matrix_clone(scratch, z);
  matrix_scale_rows(weighted, log_weights);
  matrix sums = multiply(scratch, TN, weighted, z);
  comm_sum_matrix(context, sums);
  double noise = comm_sum_of(context, vector_dot(log_weights, log_weights, z.rows)) / count / count;
  for (int64_t k = 0; k < sums.rows * sums.cols; k++)
    sums.data[k] *= noise_damping(sums.data[k] / count, noise) / count;
  matrix mean = matrix_cols(matrix_rows(sums, 0, 1), 1, points.cols);
  /* The factor I + change / 2, made triangular. */
  matrix factor = matrix_identity(scratch, points.cols);
  for (int64_t i = 0; i < points.cols; i++) {
    AT(factor, i, i) = exp(fmin(fmax(AT(sums, 1 + i, 1 + i) / 2, -1), 1));
    for (int64_t j = 0; j < i; j++)
      AT(factor, i, j) = AT(sums, 1 + i, 1 + j);
  }
  layer *l = affine_layer(out, outer, mean, factor, matrix_identity(scratch, points.cols));
  pool_free(scratch);
  return l;
}

layer *whitening_layer(pool *out, const layer *outer, matrix points, matrix frame,
                       int64_t informed) {
  exptt_context *context = pool_context(out);
  pool *scratch = pool_new(out);
  int64_t modes = points.cols, first = modes - informed;
  double count = (double)comm_count(context, points.rows);
  matrix mean = multiply(scratch, NN, matrix_filled(scratch, 1, points.rows, 1 / count), points);
  comm_sum_matrix(context, mean);
  matrix centred = matrix_clone(scratch, points);
  shift(centred, -1, mean.data);
  matrix covariance =
      matrix_gram(scratch, multiply(scratch, NT, centred, matrix_rows(frame, first, informed)));
  comm_sum_matrix(context, covariance);
  matrix_scale(covariance, 1 / count);
  matrix_add(covariance, LEAST_VARIANCE, matrix_identity(scratch, informed));
  matrix factor = matrix_identity(scratch, modes);
  matrix_copy(matrix_cols(matrix_rows(factor, first, informed), first, informed),
              covariance_factor(scratch, covariance));
  for (int64_t i = first; i < modes; i++)
    for (int64_t j = first; j < i; j++)
      AT(factor, i, j) *= noise_damping(AT(factor, i, j), pow(AT(factor, i, i), 2) / count);
  layer *l = affine_layer(out, outer, mean, factor, frame);
  pool_free(scratch);
  return l;
}
