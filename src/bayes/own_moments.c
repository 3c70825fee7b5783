/* With K(t) = log E[exp(t . (y - mean))], a log-normal x_i = exp(a + b y_i) has the mean
 * exp(a + b mean_i + K(b e_i)), and its covariances follow from K in the same way. The other laws
 * are affine in y. */
#include "bayes/own_moments.h"

#include "bayes/transport/marginal.h"

#include <math.h>

/* In deviations. A central difference of K then has about eight digits. */
static const double STEP = 1e-4;

/* K(s e_i + t e_j) */
static double cumulant(pool *parent, const density *d, int64_t i, double s, int64_t j, double t) {
  pool *scratch = pool_new(parent);
  matrix direction = matrix_zeros(scratch, 1, d->mean.cols);
  direction.data[i] += s;
  direction.data[j] += t;
  double value = density_cumulant(scratch, d, direction);
  pool_free(scratch);
  return value;
}

/* Cov(x_i, x_j) / E[x_i] for a log-normal x_i. */
static double relative_covariance(pool *scratch, const density *d, const variable_law *laws,
                                  int64_t i, int64_t j, double mean_j) {
  double b = laws[i].parameters[1], step = STEP / sqrt(AT(d->covariance, j, j));
  if (laws[j].kind != LAW_LOGNORMAL)
    return law_slope(laws[j], 0) / (2 * step) *
           (cumulant(scratch, d, i, b, j, step) - cumulant(scratch, d, i, b, j, -step));
  double c = laws[j].parameters[1];
  return mean_j * expm1(cumulant(scratch, d, i, b, j, c) - cumulant(scratch, d, i, b, j, 0) -
                        cumulant(scratch, d, i, 0, j, c));
}

own_moments moments_in_own_units(pool *out, const density *d, const variable_law *laws) {
  own_moments own = {matrix_clone(out, d->mean), matrix_clone(out, d->covariance)};
  double *mean = own.mean.data;
  for (int64_t i = 0; laws && i < own.mean.cols; i++) {
    mean[i] = law_from_standard(laws[i], mean[i]);
    if (laws[i].kind == LAW_LOGNORMAL)
      mean[i] *= exp(cumulant(out, d, i, laws[i].parameters[1], i, 0));
    for (int64_t j = 0; j <= i; j++) {
      double *entry = &AT(own.covariance, i, j);
      if (laws[i].kind == LAW_LOGNORMAL)
        *entry = mean[i] * relative_covariance(out, d, laws, i, j, mean[j]);
      else if (laws[j].kind == LAW_LOGNORMAL)
        *entry = mean[j] * relative_covariance(out, d, laws, j, i, mean[i]);
      else
        *entry *= law_slope(laws[i], 0) * law_slope(laws[j], 0);
      AT(own.covariance, j, i) = *entry;
    }
  }
  return own;
}
