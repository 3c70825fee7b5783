/* Judges eigenfunctions by their residuals, from exact sums at a sample of the places. */
#ifndef FIELD_KL_ERROR_H
#define FIELD_KL_ERROR_H

#include "field/kl_operator.h"

typedef struct {
  /* The relative L2 error of the field sum_m sqrt(lambda_m) phi_m y_m that the residuals imply. */
  double error;
  /* A grid's spacing smooths the kink of a rough kernel, which acts on smooth functions nearly as a
   * multiple of the identity. Adding this to all eigenvalues fits the residuals best, and the error
   * is that afterwards. */
  double shift;
} kl_residuals;

/* Collective. `weighted` is as kl_weighted_functions gives it for `a`. The shift is 0 if it would
 * not be smaller than `largest_shift`. */
kl_residuals kl_judge(pool *parent, const kl_operator *exact, const kl_operator *a,
                      const double *values, matrix weighted, double largest_shift);

#endif
