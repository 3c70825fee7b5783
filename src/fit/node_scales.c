#include "fit/node_scales.h"

#include "base/comm.h"
#include "base/round_off.h"

#include <float.h>
#include <math.h>

/* Relative to the largest node: values, and a variation that a solver's own tolerance may cause. */
static const double FAINT_SIZE = 1e-13, FAINT_DEVIATION = 1e-6;

static double *samples_over_kurtosis(pool *out, matrix values, sample_list list,
                                     const node_scales *scales) {
  double *sums = NEW(out, double, values.cols), count = (double)list.count;
  for (int64_t i = 0; i < list.count; i++)
    for (int64_t j = 0; j < values.cols; j++) {
      double d = (AT(values, list.rows[i], j) - scales->means[j]) / scales->deviations[j];
      sums[j] += d * d * d * d;
    }
  for (int64_t j = 0; j < values.cols; j++)
    sums[j] = count * count / fmax(sums[j], count);
  return sums;
}

node_scales scales_of(pool *out, const exptt_samples *s, sample_list list) {
  int64_t nodes = s->values.cols;
  node_scales scales = {NEW(out, double, nodes), NEW(out, double, nodes), NEW(out, double, nodes),
                        .effective_samples = NULL};
  double *tops = NEW(out, double, nodes), *means = scales.means, *squares = scales.deviations;
  for (int64_t i = 0; i < list.count; i++)
    for (int64_t j = 0; j < nodes; j++)
      tops[j] = fmax(tops[j], fabs(AT(s->values, list.rows[i], j)));
  /* Welford's sums, in units of the largest value so that no square overflows. */
  for (int64_t i = 0; i < list.count; i++)
    for (int64_t j = 0; j < nodes; j++) {
      double value = tops[j] > 0 ? AT(s->values, list.rows[i], j) / tops[j] : 0,
             step = value - means[j];
      means[j] += step / (double)(i + 1);
      squares[j] += step * (value - means[j]);
    }
  double largest[2] = {DBL_MIN, 0};
  for (int64_t j = 0; j < nodes; j++) {
    scales.deviations[j] = tops[j] * sqrt(squares[j] / (double)list.count);
    means[j] *= tops[j];
    scales.sizes[j] = hypot(means[j], scales.deviations[j]);
    largest[0] = fmax(largest[0], scales.sizes[j]);
    largest[1] = fmax(largest[1], scales.deviations[j]);
  }
  comm_max(pool_context(out), largest, LENGTH(largest));
  scales.largest_size = largest[0];
  scales.largest_deviation = largest[1];
  for (int64_t j = 0; j < nodes; j++) {
    /* Zeros are fitted alike in any unit, so here the other samples may tell the size. */
    if (scales.sizes[j] == 0) {
      double size = column_norm(s->values, j) / sqrt((double)s->values.rows);
      scales.sizes[j] = size > FAINT_SIZE * scales.largest_size ? size : scales.largest_size;
    }
    if (scales.deviations[j] <= SMALLEST_TOLERANCE * scales.sizes[j])
      scales.deviations[j] = scales.sizes[j];
  }
  scales.effective_samples = samples_over_kurtosis(out, s->values, list, &scales);
  for (int64_t j = 0; j < nodes; j++)
    scales.mean_kurtosis += (double)list.count / scales.effective_samples[j] / (double)s->nodes;
  scales.mean_kurtosis = comm_sum_of(pool_context(out), scales.mean_kurtosis);
  return scales;
}

bool may_be_round_off(const node_scales *scales, int64_t node, double tolerance) {
  double size = scales->sizes[node], deviation = scales->deviations[node];
  return size < FAINT_SIZE * scales->largest_size || deviation < INPUT_NOISE * size ||
         deviation < fmin(FAINT_DEVIATION * scales->largest_deviation, tolerance * size);
}

void take_as_round_off(const node_scales *scales, int64_t node) {
  if (scales->sizes[node] < FAINT_SIZE * scales->largest_size &&
      fabs(scales->means[node]) < scales->deviations[node])
    scales->sizes[node] = scales->largest_size;
  scales->deviations[node] = scales->sizes[node];
}
