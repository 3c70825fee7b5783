#include "basis/exp_series.h"

#include <math.h>

/* Beyond these slopes exp(-g^2 / 2) underflows, and no degree within the limits matters. */
static const double LARGE_HERMITE = 30, LARGE_LEGENDRE = 1e7;

/* For the modified spherical Bessel functions, r_n = i_n(a) / i_{n-1}(a) = a / (2 n + 1 + a
 * r_{n+1}). Downwards, this forgets its start n0 like exp(-(n0^2 - n^2) / a) while n < a, and by a
 * factor of over 5 in each step beyond. From the start that is returned, r_k is left with round-off
 * alone. */
static int64_t recurrence_start(double a, int64_t k) {
  return k + 12 + (int64_t)sqrt(40 * fmin(fabs(a), LARGE_LEGENDRE));
}

static void hermite_series(double g, const double *ratios, double *row, int64_t size) {
  row[0] = exp(-g * g / 2);
  for (int64_t k = 1; k < size; k++)
    row[k] = row[k - 1] * g * ratios[k];
  for (int64_t k = 0; k < size && fabs(g) > LARGE_HERMITE; k++)
    row[k] = (g < 0 && k % 2 ? -1 : 1) *
             exp((double)k * log(fabs(g)) - (lgamma((double)k + 1) + g * g) / 2);
}

static void legendre_series(double a, double *row, int64_t size) {
  double ratio = 0;
  for (int64_t k = recurrence_start(a, size); k > 0; k--) {
    ratio = a / (2 * (double)k + 1 + a * ratio);
    if (k < size)
      row[k] = ratio * sqrt((2 * (double)k + 1) / (2 * (double)k - 1));
  }
  row[0] = a == 0 ? 1 : fabs(a) > LARGE_LEGENDRE ? 0 : sqrt(tanh(a) / a);
  for (int64_t k = 1; k < size; k++)
    row[k] *= row[k - 1];
}

static void laguerre_series(double g, double *row, int64_t size) {
  row[0] = sqrt(1 - 2 * g) / (1 - g);
  for (int64_t k = 1; k < size; k++)
    row[k] = row[k - 1] * (g / (1 - g));
}

matrix exp_series(pool *out, exptt_basis basis, matrix slopes, int64_t size) {
  matrix terms = matrix_unset(out, slopes.rows, size);
  double *ratios = NEW(out, double, size);
  for (int64_t k = 1; k < size; k++)
    ratios[k] = 1 / sqrt((double)k);
  for (int64_t j = 0; j < slopes.rows; j++) {
    double g = AT(slopes, j, 0), *row = matrix_row(terms, j);
    if (basis == EXPTT_HERMITE)
      hermite_series(g, ratios, row, size);
    else if (basis == EXPTT_LEGENDRE)
      legendre_series(sqrt(3) * g, row, size);
    else
      laguerre_series(g, row, size);
  }
  return terms;
}

/* A series that has nearly ended by `size` falls so fast that twice as many terms hold it all. */
double *exp_series_tails(pool *out, exptt_basis basis, matrix slopes, int64_t size) {
  double *tails = NEW(out, double, slopes.rows);
  pool *scratch = pool_new(out);
  matrix terms = exp_series(scratch, basis, slopes, 2 * size + 12);
  for (int64_t j = 0; j < slopes.rows; j++) {
    const double *row = matrix_row(terms, j);
    double g = AT(slopes, j, 0), rest = 1 - vector_dot(row, row, size);
    tails[j] = basis == EXPTT_LAGUERRE ? pow(g / (1 - g), 2 * (double)size)
               : rest > 1e-6           ? rest
                                       : vector_dot(row + size, row + size, terms.cols - size);
  }
  pool_free(scratch);
  return tails;
}

int64_t exp_series_size(pool *parent, exptt_basis basis, double slope, double tail,
                        int64_t max_size) {
  pool *scratch = pool_new(parent);
  matrix column = matrix_view(&slope, 1, 1);
  int64_t size = imin(8, max_size);
  double rest = 0;
  while ((rest = *exp_series_tails(scratch, basis, column, size)) > tail && size < max_size)
    size = imin(2 * size, max_size);
  const double *terms = exp_series(scratch, basis, column, size).data;
  for (; size > 1 && rest + terms[size - 1] * terms[size - 1] <= tail; size--)
    rest += terms[size - 1] * terms[size - 1];
  pool_free(scratch);
  return size;
}

double exp_log_mean(exptt_basis basis, double slope) {
  if (basis != EXPTT_LEGENDRE)
    return basis == EXPTT_HERMITE ? slope * slope / 2 : -slope - log1p(-slope);
  double a = sqrt(3) * fabs(slope); /* sinh(a) / a */
  return a == 0 ? 0 : a + log(-expm1(-2 * a) / (2 * a));
}

/* log(i_k(a) / i_0(a)) for a > 0 and k >= 1. Upwards, the recurrence is stable while n^2 < a. */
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
  for (int64_t n = recurrence_start(a, k); n >= 1; n--) {
    r = a / ((double)(2 * n + 1) + a * r);
    sum += n <= k ? log(r) : 0;
  }
  return sum;
}

double exp_spread(exptt_basis basis, double g) {
  if (basis == EXPTT_HERMITE)
    return g * g;
  if (basis == EXPTT_LAGUERRE)
    return log1p(g * g / (1 - 2 * g));
  double a = sqrt(3) * fabs(g);
  return a > 0 ? log1p(a * exp(log_bessel_ratio(a, 1))) : 0;
}

double exp_log_coefficient(exptt_basis basis, double g, int64_t k) {
  double degree = (double)k;
  if (k == 0 || g == 0)
    return k == 0 ? 0 : -INFINITY;
  if (basis == EXPTT_HERMITE)
    return degree * log(fabs(g)) - lgamma(degree + 1) / 2;
  if (basis == EXPTT_LAGUERRE)
    return degree * log(fabs(g / (1 - g)));
  return log(2 * degree + 1) / 2 + log_bessel_ratio(sqrt(3) * fabs(g), k);
}
