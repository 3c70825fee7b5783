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

outflow_figures outflow_figures_of(matrix sums, const double *shifts, int64_t outlet) {
  matrix own = matrix_rows(sums, 1 + SUMS * outlet, SUMS);
  outflow_figures f = {
      replicate_moments(matrix_row(own, VALUES), matrix_row(own, SQUARES), sums.data),
      replicate_moments(matrix_row(own, LOGARITHMS), NULL, sums.data)};
  f.value.mean += shifts[outlet];
  if (replicate_total(matrix_row(own, NOT_POSITIVE)) > 0 &&
      replicate_total(matrix_row(own, NOT_NEGATIVE)) > 0)
    f.logarithm.mean = f.logarithm.mean_error = NAN;
  return f;
}

void report_outflow(exptt_report *report, const char *name, outflow_figures figures) {
  static const char *const keys[] = {"mean",           "mean_error", "variance",
                                     "variance_error", "log_mean",   "log_mean_error"};
  const double values[] = {figures.value.mean,     figures.value.mean_error,
                           figures.value.variance, figures.value.variance_error,
                           figures.logarithm.mean, figures.logarithm.mean_error};
  for (int64_t i = 0; i < LENGTH(keys); i++)
    report_number_at(report, (const char *[]){"outflow", name, keys[i], NULL}, values[i]);
}
