#include "flow/outflow_sums.h"

#include <math.h>

/* The rows of each outlet. The last two count samples, without weights. */
enum { VALUES, SQUARES, LOGARITHMS, NOT_POSITIVE, NOT_NEGATIVE, SUMS };

matrix outflow_sums_new(pool *out, int64_t outlets) {
  return matrix_zeros(out, 1 + SUMS * outlets, REPLICATES);
}

void outflow_sums_add(matrix sums, const double *shifts, matrix outflows, const double *roots,
                      int64_t first) {
  for (int64_t i = 0; i < outflows.rows; i++) {
    int64_t replicate = (first + i) % REPLICATES;
    double weight = roots[i] * roots[i];
    AT(sums, 0, replicate) += weight;
    for (int64_t k = 0; k < outflows.cols; k++) {
      double outflow = AT(outflows, i, k), difference = outflow - shifts[k];
      const double terms[SUMS] = {weight * difference, weight * difference * difference,
                                  outflow != 0 ? weight * log(fabs(outflow)) : 0, outflow <= 0,
                                  outflow >= 0};
      for (int row = 0; row < SUMS; row++)
        AT(sums, 1 + SUMS * k + row, replicate) += terms[row];
    }
  }
}

static double total_of(const double *sums) {
  double total = 0;
  for (int r = 0; r < REPLICATES; r++)
    total += sums[r];
  return total;
}

double replicate_mean(const double *sums, const double *weights, double *deviations) {
  double weight = total_of(weights), mean = total_of(sums) / weight;
  for (int r = 0; r < REPLICATES; r++)
    deviations[r] = (sums[r] - mean * weights[r]) / weight * sqrt(REPLICATES / (REPLICATES - 1.0));
  return mean;
}

static double standard_error(double *deviations) {
  return matrix_norm(matrix_view(deviations, 1, REPLICATES));
}

outflow_figures outflow_figures_of(matrix sums, const double *shifts, int64_t outlet) {
  matrix own = matrix_rows(sums, 1 + SUMS * outlet, SUMS);
  double deviations[REPLICATES], of_variance[REPLICATES];
  double offset = replicate_mean(matrix_row(own, VALUES), sums.data, deviations);
  double square = replicate_mean(matrix_row(own, SQUARES), sums.data, of_variance);
  for (int r = 0; r < REPLICATES; r++)
    of_variance[r] -= 2 * offset * deviations[r];
  outflow_figures f = {.mean = shifts[outlet] + offset,
                       .mean_error = standard_error(deviations),
                       .variance = fmax(square - offset * offset, 0),
                       .variance_error = standard_error(of_variance),
                       .log_mean = NAN,
                       .log_mean_error = NAN};
  if (total_of(matrix_row(own, NOT_POSITIVE)) == 0 ||
      total_of(matrix_row(own, NOT_NEGATIVE)) == 0) {
    f.log_mean = replicate_mean(matrix_row(own, LOGARITHMS), sums.data, deviations);
    f.log_mean_error = standard_error(deviations);
  }
  return f;
}

void report_outflow(pool *scratch, exptt_report *report, const char *name,
                    outflow_figures figures) {
  static const char *const keys[] = {"mean",           "mean_error", "variance",
                                     "variance_error", "log_mean",   "log_mean_error"};
  const double values[] = {figures.mean,           figures.mean_error, figures.variance,
                           figures.variance_error, figures.log_mean,   figures.log_mean_error};
  for (int64_t i = 0; i < LENGTH(keys); i++)
    report_number(report, pool_format(scratch, "outflow.%s.%s", name, keys[i]), values[i]);
}
