/* Mode m has a fixed probe: a plane wave of random direction and phase, which no symmetry of a
 * domain makes orthogonal to it. A cluster's products with its probes become a triangle with a
 * positive diagonal. */
#include "field/kl_basis.h"

#include "base/comm.h"
#include "base/progress_meter.h"
#include "base/random.h"
#include "linalg/factor.h"

#include <float.h>
#include <math.h>

/* Across a wider gap, round-off moves a mode by less than 1e-7 of the first. */
static bool are_close(const double *values, int64_t m) {
  return values[m - 1] - values[m] <=
         1e-6 * values[m] + 1e-9 * sqrt(values[m] * values[0]) + 8 * DBL_EPSILON * values[0];
}

/* Probe m has about the wave length of mode m. The first is constant, so that mode 0 is positive.
 */
static void fill_probe(const kl_operator *a, int64_t m, matrix probe) {
  random_stream stream = random_open(0, "probe", m);
  double wave[3] = {0}, shift = m > 0 ? 2 * M_PI * random_uniform(&stream) : 0;
  for (int64_t axis = 0; axis < a->places.cols; axis++)
    if (a->box.extent[axis] > 0)
      wave[axis] = M_PI * sqrt((double)m) * random_normal(&stream) / a->box.extent[axis];
  for (int64_t k = 0; k < probe.rows; k++) {
    double angle = shift;
    for (int64_t axis = 0; axis < a->places.cols; axis++)
      angle += wave[axis] * AT(a->places, k, axis);
    AT(probe, k, 0) = a->roots[k] * cos(angle);
  }
}

static void mix_cluster(pool *scratch, const kl_operator *a, matrix vectors, range cluster,
                        matrix mixing) {
  matrix probes = matrix_unset(scratch, vectors.rows, cluster.count);
  for (int64_t i = 0; i < cluster.count; i++)
    fill_probe(a, cluster.first + i, matrix_cols(probes, i, 1));
  matrix products =
      multiply(scratch, TN, matrix_cols(vectors, cluster.first, cluster.count), probes);
  comm_sum_matrix(pool_context(scratch), products);
  qr_factors factors = factor_qr(scratch, products);
  for (int64_t i = 0; i < cluster.count; i++)
    matrix_scale(matrix_cols(factors.q, i, 1), copysign(1, AT(factors.r, i, i)));
  matrix_copy(
      matrix_cols(matrix_rows(mixing, cluster.first, cluster.count), cluster.first, cluster.count),
      comm_share(scratch, factors.q, 0));
}

matrix kl_standard_mixing(pool *out, const kl_operator *a, leading_pairs pairs) {
  int64_t count = pairs.vectors.cols;
  matrix mixing = matrix_zeros(out, count, count);
  progress_meter loop = meter_begin(pool_context(out), "signs of the KL modes", (double)count);
  for (int64_t first = 0, end = 1; first < count; first = end++) {
    meter_at(&loop, (double)first);
    while (end < count && are_close(pairs.values, end))
      end++;
    pool *scratch = pool_new(out);
    mix_cluster(scratch, a, pairs.vectors, (range){first, end - first}, mixing);
    pool_free(scratch);
  }
  meter_end(&loop);
  return mixing;
}
