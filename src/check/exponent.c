#include "check/exponent.h"

#include "base/comm.h"
#include "base/round_off.h"
#include "base/size_limits.h"
#include "check/gap.h"
#include "tt/graded.h"
#include "tt/round.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>

static const double LARGEST_VALUE = 1e50;

/* Absolute errors of an exponent matter, so its rows must share one scale before rounding. */
static const train *with_one_scale(pool *out, const train *h) {
  double extremes[] = {-INFINITY, -INFINITY};
  for (int64_t j = 0; j < h->spatial.rows; j++) {
    extremes[0] = fmax(extremes[0], h->log_scale[j]);
    extremes[1] = fmax(extremes[1], -h->log_scale[j]);
  }
  comm_max(pool_context(out), extremes, 2);
  if (extremes[0] == -extremes[1])
    return h;
  train *even = train_clone(out, h);
  for (int64_t j = 0; j < h->spatial.rows; j++)
    even->log_scale[j] -= extremes[0];
  train_fold_whole_scale(even);
  matrix_fill(matrix_view(even->log_scale, 1, h->spatial.rows), extremes[0]);
  return even;
}

/* The largest |E[h_j]| + |h_j - E[h_j]|. */
static double checked_magnitude(exptt_context *context, const exponent *e) {
  double largest = 0;
  for (int64_t j = 0; j < e->varying->spatial.rows; j++) {
    double size = fabs(e->mean[j]) + matrix_norm(matrix_rows(e->varying->spatial, j, 1));
    if (!(size < LARGEST_VALUE))
      refuse(context, "at node %" PRId64 " the exponent is of size %.3g; the limit is %g",
             my_part(context, e->varying->nodes).first + j, size, LARGEST_VALUE);
    largest = fmax(largest, size);
  }
  return comm_max_of(context, largest);
}

/* The largest |factor spatial[j]^T|. */
static double largest_part(pool *parent, matrix spatial, matrix factor) {
  enum { BLOCK = 1024 };
  pool *scratch = pool_new(parent);
  matrix parts = matrix_unset(scratch, BLOCK, factor.rows);
  double largest = 0;
  for (int64_t first = 0; first < spatial.rows && factor.rows > 0; first += BLOCK) {
    matrix block = matrix_block(spatial, first, BLOCK);
    gemm(NT, 1, block, factor, 0, matrix_rows(parts, 0, block.rows));
    for (int64_t j = 0; j < block.rows; j++)
      largest = fmax(largest, vector_dot(matrix_row(parts, j), matrix_row(parts, j), parts.cols));
  }
  pool_free(scratch);
  return sqrt(comm_max_of(pool_context(parent), largest));
}

exponent *exponent_prepare(pool *out, const train *h) {
  pool *scratch = pool_new(out);
  exponent *e = NEW(out, exponent, 1);
  e->rules = quadrature_cache_new(out);
  e->mean = train_means(out, h);
  e->varying = train_round_evenly(out, train_centred(scratch, with_one_scale(scratch, h)),
                                  2 * ROUND_OFF, RANK_LIMIT);
  train_fold_whole_scale(e->varying);
  double round_off = INPUT_NOISE * checked_magnitude(pool_context(out), e);

  matrix parts[DEGREE_CLASSES];
  train_degree_factors(scratch, e->varying, parts);
  double quadratic = largest_part(scratch, e->varying->spatial, parts[2]);
  double higher = largest_part(scratch, e->varying->spatial, parts[3]);
  e->curvature = hypot(quadratic, higher);
  e->shape = higher > round_off      ? SHAPE_GENERAL
             : quadratic > round_off ? SHAPE_QUADRATIC
                                     : SHAPE_AFFINE;
  e->gap = spectral_gaps(out, e, parts[2]);
  pool_free(scratch);
  return e;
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
  return (node_function){e->varying, e->mean, .rules = e->rules};
}

bool exponent_has_basis(const exponent *e, exptt_basis basis) {
  for (int64_t m = 0; m < e->varying->modes; m++)
    if (e->varying->cores[m].basis != basis)
      return false;
  return true;
}
