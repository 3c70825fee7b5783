#include "check/exponent.h"

#include "base/comm.h"
#include "base/round_off.h"
#include "base/size_limits.h"
#include "check/gap.h"
#include "tt/affine.h"
#include "tt/graded.h"
#include "tt/nodes.h"
#include "tt/round.h"
#include "tt/round_nodes.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>

static const double LARGEST_VALUE = 1e50;

/* A mean adds to the noise in a node's other coefficients, but one so large that exp(h) leaves the
 * range of doubles is a mask, and says nothing about them. */
static const double LARGEST_NOISY_MEAN = 1e3;

/* h - E[h], rounded so that each node keeps the digits of its own size: that of its variation, plus
 * that of its mean up to 1. */
static train *rounded_variation(pool *out, const train *h, const double *means) {
  pool *scratch = pool_new(out);
  double *floors = matrix_unset(scratch, 1, h->spatial.rows).data;
  for (int64_t j = 0; j < h->spatial.rows; j++)
    floors[j] = fabs(means[j]) < 1 ? fabs(means[j]) : 1;
  train *rounded = train_round_above(out, train_centred(scratch, h), floors, 2 * ROUND_OFF);
  train_fold_whole_scale(rounded);
  pool_free(scratch);
  return rounded;
}

/* |h_j - E[h_j]|, for an exponent within the limit. */
static double checked_deviation(const exponent *e, int64_t j) {
  exptt_context *context = pool_context(e->varying->memory);
  double deviation = matrix_norm(matrix_rows(e->varying->spatial, j, 1)),
         size = fabs(e->mean[j]) + deviation;
  if (!(size < LARGEST_VALUE))
    refuse(context, "at node %" PRId64 " the exponent is of size %.3g; the limit is %g",
           my_part(context, e->varying->nodes).first + j, size, LARGEST_VALUE);
  return deviation;
}

/* Sets the shape and the curvature from the norms of each node's parts of degree 2 and higher. */
static void find_shape(pool *parent, exponent *e, const matrix parts[DEGREE_CLASSES]) {
  enum { BLOCK = 1024 };
  pool *scratch = pool_new(parent);
  matrix spatial = e->varying->spatial;
  double found[] = {SHAPE_AFFINE, 0};
  /* In an affine train these parts are round-off, and their norms bound them well enough. */
  double curved = hypot(matrix_norm(parts[2]), matrix_norm(parts[3]));
  bool is_affine = comm_root_value(pool_context(parent), curved) < 10 * ROUND_OFF;
  for (int64_t first = 0; first < spatial.rows; first += BLOCK) {
    pool_clear(scratch);
    matrix block = matrix_block(spatial, first, BLOCK);
    matrix quadratic =
        multiply(scratch, NT, block, matrix_rows(parts[2], 0, is_affine ? 0 : parts[2].rows));
    matrix higher =
        multiply(scratch, NT, block, matrix_rows(parts[3], 0, is_affine ? 0 : parts[3].rows));
    for (int64_t j = 0; j < block.rows; j++) {
      double deviation = checked_deviation(e, first + j);
      if (is_affine) {
        found[1] = curved * deviation > found[1] ? curved * deviation : found[1];
        continue;
      }
      double noise =
          INPUT_NOISE * (fmin(1 + fabs(e->mean[first + j]), LARGEST_NOISY_MEAN) + deviation);
      double second = matrix_norm(matrix_rows(quadratic, j, 1)),
             rest = matrix_norm(matrix_rows(higher, j, 1));
      found[0] = fmax(found[0], rest > noise     ? SHAPE_GENERAL
                                : second > noise ? SHAPE_QUADRATIC
                                                 : SHAPE_AFFINE);
      found[1] = fmax(found[1], sqrt(second * second + rest * rest));
    }
  }
  pool_free(scratch);
  comm_max(pool_context(parent), found, 2);
  e->shape = (exponent_shape)found[0];
  e->curvature = found[1];
}

exponent *exponent_prepare(pool *out, const train *h) {
  pool *scratch = pool_new(out);
  exponent *e = NEW(out, exponent, 1);
  e->rules = quadrature_cache_new(out);
  e->mean = train_means(out, h);
  e->varying = rounded_variation(out, h, e->mean);
  matrix parts[DEGREE_CLASSES];
  train_degree_factors(scratch, e->varying, parts);
  find_shape(scratch, e, parts);
  e->gap = spectral_gaps(out, e, parts[2]);
  pool_free(scratch);
  return e;
}

/* In another gauge than the plain one, the round-off of a mask would reach the slopes. */
static bool find_slopes(pool *out, const train *h, affine_rows *rows) {
  if (h->terms || train_is_plain(h))
    return train_affine_rows(out, h, rows);
  matrix means = matrix_view(train_means(out, h), h->spatial.rows, 1);
  bool has_mask = comm_max_of(pool_context(out), matrix_largest(means)) > LARGEST_NOISY_MEAN;
  bool is_affine = train_affine_rows(out, has_mask ? train_centred(out, h) : h, rows);
  rows->mean = means;
  return is_affine;
}

exponent *exponent_from_slopes(pool *out, const train *h) {
  pool *scratch = pool_new(out);
  affine_rows rows = {0};
  exponent *e = NULL;
  if (train_has_basis(h, EXPTT_HERMITE) && find_slopes(scratch, h, &rows)) {
    e = NEW(out, exponent, 1);
    train *varying = e->varying = train_new_like(out, h);
    train_set_plain_cores(varying, EXPTT_HERMITE);
    varying->spatial =
        matrix_beside(varying->memory, matrix_zeros(scratch, rows.mean.rows, 1), rows.slopes);
    e->mean = matrix_clone(out, rows.mean).data;
    e->shape = SHAPE_AFFINE;
    e->gap = spectral_gaps(out, e, (matrix){0});
    e->curvature = comm_max_of(pool_context(out), rows.curvature);
    for (int64_t j = 0; j < rows.mean.rows; j++)
      checked_deviation(e, j);
  }
  pool_free(scratch);
  return e;
}

double affine_input_error(const exponent *e, int64_t j) {
  double slope = sqrt(row_square(e->varying->spatial, j));
  return ROUND_OFF * sqrt((double)e->varying->modes) +
         (2 * ROUND_OFF * slope + e->curvature) * (1 + 2 * slope) / fmin(e->gap ? e->gap[j] : 1, 1);
}

static double *picked(pool *out, double *values, int64_t total, const int64_t *picks,
                      int64_t count) {
  return values ? matrix_pick_rows(out, matrix_view(values, total, 1), picks, count).data : NULL;
}

exponent *exponent_pick_nodes(pool *out, const exponent *e, const int64_t *picks, int64_t count) {
  exponent *part = pool_copy(out, e, 1, sizeof *e);
  part->varying = train_pick_nodes(out, e->varying, picks, count);
  part->potential = e->potential ? train_pick_nodes(out, e->potential, picks, count) : NULL;
  part->mean = picked(out, e->mean, e->varying->spatial.rows, picks, count);
  part->gap = picked(out, e->gap, e->varying->spatial.rows, picks, count);
  return part;
}

node_function exponential_of(const exponent *e) {
  return (node_function){e->varying, .rules = e->rules};
}
