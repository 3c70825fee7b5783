/* The statistics of the outflows, from the points of draw_evenly. */
#ifndef FLOW_OUTFLOW_SUMS_H
#define FLOW_OUTFLOW_SUMS_H

#include "flow/draws.h"
#include "settings/report.h"

/* Local. A matrix of weighted sums, with a column for each replicate. Row 0 is that of the weights.
 * Sums of different points add. */
matrix outflow_sums_new(pool *out, int64_t outlets);

/* Local. `outflows` is (points, outlets), and `first` the number of the first point. The sums are
 * those of the differences from `shifts` (outlets), which should be near the means. */
void outflow_sums_add(matrix sums, const double *shifts, matrix outflows, const double *roots,
                      int64_t first);

/* Local. The mean from the REPLICATES weighted sums of a quantity and of the weights. `deviations`
 * becomes (REPLICATES): their squares sum to that of the standard error. */
double replicate_mean(const double *sums, const double *weights, double *deviations);

typedef struct {
  double mean, mean_error, variance, variance_error;
  double log_mean, log_mean_error; /* of |outflow|; NaN unless all samples have one sign */
} outflow_figures;

/* Local. */
outflow_figures outflow_figures_of(matrix sums, const double *shifts, int64_t outlet);
void report_outflow(pool *scratch, exptt_report *report, const char *name, outflow_figures figures);

#endif
