#include "sampling/laplace.h"

#include "linalg/factor.h"

#include <math.h>

matrix laplace_axes(pool *out, matrix hessian, double least_curvature) {
  eigen_pairs pairs = factor_eigen(out, hessian);
  for (int64_t k = 0; k < hessian.rows; k++)
    pairs.values[k] = 1 / sqrt(fmax(fabs(pairs.values[k]), least_curvature));
  matrix_scale_rows(pairs.vectors, pairs.values);
  return pairs.vectors;
}

matrix newton_step(pool *out, matrix axes, matrix gradient) {
  return multiply(out, NN, multiply(out, NT, gradient, axes), axes);
}

gaussian laplace_law(pool *out, matrix mean, matrix axes) {
  return gaussian_new(out, mean, covariance_factor(out, matrix_gram(out, axes)));
}
