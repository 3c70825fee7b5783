#include "bayes/transport/normal.h"

#include <float.h>
#include <math.h>

double normal_below(double z) {
  return erfc(-z * M_SQRT1_2) / 2;
}

/* Formula 26.2.23 of Abramowitz and Stegun errs by 5e-4. One step of the inverse's Taylor series
 * then leaves about the fourth power of that. */
double normal_inverse(double probability) {
  double tail = fmax(fmin(probability, 1 - probability), 1e-290), t = sqrt(-2 * log(tail));
  double z = (2.515517 + t * (0.802853 + t * 0.010328)) /
                 (1 + t * (1.432788 + t * (0.189269 + t * 0.001308))) -
             t;
  double step = (tail - normal_below(z)) * sqrt(2 * M_PI) * exp(z * z / 2);
  z += step * (1 + step * (z / 2 + step * (1 + 2 * z * z) / 6));
  return probability > 0.5 ? -z : z;
}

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
  return basis == EXPTT_LEGENDRE ? normal_inverse((1 + y) / 2) : -normal_inverse(exp(-y));
}

double normal_log_density(const double *z, int64_t count, double deviation) {
  double variance = deviation * deviation;
  return -(vector_dot(z, z, count) / variance + (double)count * log(2 * M_PI * variance)) / 2;
}

double log_sum(double a, double b) {
  return fmax(a, b) == -INFINITY ? a : fmax(a, b) + log1p(exp(-fabs(a - b)));
}
