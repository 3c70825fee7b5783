#include "sampling/replicates.h"

#include "linalg/dense.h"

#include <math.h>

double replicate_total(const double *sums) {
  double total = 0;
  for (int r = 0; r < REPLICATES; r++)
    total += sums[r];
  return total;
}

double replicate_mean(const double *sums, const double *weights, double *deviations) {
  double weight = replicate_total(weights), mean = replicate_total(sums) / weight;
  for (int r = 0; r < REPLICATES; r++)
    deviations[r] = (sums[r] - mean * weights[r]) / weight * sqrt(REPLICATES / (REPLICATES - 1.0));
  return mean;
}

sampled_moments replicate_moments(const double *sums, const double *squares,
                                  const double *weights) {
  double of_mean[REPLICATES], of_variance[REPLICATES];
  sampled_moments m = {replicate_mean(sums, weights, of_mean), NAN, NAN, NAN};
  m.mean_error = matrix_norm(matrix_view(of_mean, 1, REPLICATES));
  if (!squares)
    return m;
  m.variance = fmax(replicate_mean(squares, weights, of_variance) - m.mean * m.mean, 0);
  for (int r = 0; r < REPLICATES; r++)
    of_variance[r] -= 2 * m.mean * of_mean[r];
  m.variance_error = matrix_norm(matrix_view(of_variance, 1, REPLICATES));
  return m;
}
