/* The statistics of the outflows, from the points of randomised_qmc_points. */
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

typedef struct {
  sampled_moments value;
  sampled_moments logarithm; /* the mean of ln |outflow|; NaN unless all samples have one sign */
} outflow_figures;

/* Local. */
outflow_figures outflow_figures_of(matrix sums, const double *shifts, int64_t outlet);
void report_outflow(exptt_report *report, const char *name, outflow_figures figures);

#endif
