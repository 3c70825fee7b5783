/* Randomised quasi-Monte Carlo: weighted sums over a few independent scramblings of one sequence,
 * whose scatter gives the standard errors. Point i belongs to the replicate i % REPLICATES, and the
 * sums of a quantity are a row with an entry for each. All is local. */
#ifndef SAMPLING_REPLICATES_H
#define SAMPLING_REPLICATES_H

enum { REPLICATES = 16 };

typedef struct {
  double mean, mean_error, variance, variance_error;
} sampled_moments;

double replicate_total(const double *sums);

/* The mean from the sums of w f and of w. `deviations` becomes (REPLICATES): their norm is the
 * standard error. */
double replicate_mean(const double *sums, const double *weights, double *deviations);

/* From the sums of w f, w f^2 and w. Without `squares` there is no variance. */
sampled_moments replicate_moments(const double *sums, const double *squares, const double *weights);

#endif
