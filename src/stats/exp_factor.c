/* p_1 is y, sqrt(3) y and y - 1 for Hermite, Legendre and Laguerre. With a = sqrt(3) g, and i_k the
 * modified spherical Bessel functions:
 *
 *              E[f]               E[f^2] / E[f]^2        E[f p_k] / E[f]
 *   Hermite    exp(g^2 / 2)       exp(g^2)               g^k / sqrt(k!)
 *   Legendre   sinh(a) / a        1 + a i_1(a) / i_0(a)  sqrt(2 k + 1) i_k(a) / i_0(a)
 *   Laguerre   exp(-g) / (1 - g)  1 + g^2 / (1 - 2 g)    (g / (1 - g))^k */
#include "stats/exp_factor.h"

#include <math.h>

/* The backward recurrence forgets its start n0 like exp(-(n0^2 - n^2) / a) while n < a, and by a
 * factor of over 5 in each step beyond. These margins leave less than round-off. */
static const double FORGETTING = 40;
enum { SPARE_STEPS = 12 };

/* log(i_k(a) / i_0(a)) for a > 0 and k >= 1, from r_n = i_n / i_{n-1} = a / (2 n + 1 + a r_{n+1}).
 * Upwards, that is stable while n^2 < a. */
static double log_bessel_ratio(double a, int64_t k) {
  double sum = 0;
  if (a > (double)(k * k)) {
    double r = 1 / tanh(a) - 1 / a;
    for (int64_t n = 1; n <= k; n++) {
      sum += log(r);
      r = 1 / r - (double)(2 * n + 1) / a;
    }
    return sum;
  }
  double r = 0;
  for (int64_t n = k + SPARE_STEPS + (int64_t)sqrt(FORGETTING * a); n >= 1; n--) {
    r = a / ((double)(2 * n + 1) + a * r);
    sum += n <= k ? log(r) : 0;
  }
  return sum;
}

double factor_spread(exptt_basis basis, double g) {
  if (basis == EXPTT_HERMITE)
    return g * g;
  if (basis == EXPTT_LAGUERRE)
    return log1p(g * g / (1 - 2 * g));
  double a = sqrt(3) * fabs(g);
  return a > 0 ? log1p(a * exp(log_bessel_ratio(a, 1))) : 0;
}

double factor_log_coefficient(exptt_basis basis, double g, int64_t k) {
  double degree = (double)k;
  if (k == 0 || g == 0)
    return k == 0 ? 0 : -INFINITY;
  if (basis == EXPTT_HERMITE)
    return degree * log(fabs(g)) - lgamma(degree + 1) / 2;
  if (basis == EXPTT_LAGUERRE)
    return degree * log(fabs(g / (1 - g)));
  return log(2 * degree + 1) / 2 + log_bessel_ratio(sqrt(3) * fabs(g), k);
}
