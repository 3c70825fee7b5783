#include "bayes/transport/normal.h"

#include <float.h>
#include <math.h>

double variable_from_normal(exptt_basis basis, double x) {
  if (basis == EXPTT_HERMITE)
    return x;
  if (basis == EXPTT_LEGENDRE)
    return erf(x * M_SQRT1_2);
  return x < 0 ? -log1p(-normal_below(x)) : -log(fmax(normal_below(-x), DBL_MIN));
}

double variable_to_normal(exptt_basis basis, double y) {
  if (basis == EXPTT_HERMITE)
    return y;
  return basis == EXPTT_LEGENDRE ? normal_quantile((1 + y) / 2) : -normal_quantile(exp(-y));
}

double normal_log_density(const double *z, int64_t count) {
  return -(vector_dot(z, z, count) + (double)count * log(2 * M_PI)) / 2;
}
