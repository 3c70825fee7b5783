#include "bayes/noise.h"

#include "base/call.h"
#include "linalg/factor.h"

#include <inttypes.h>
#include <math.h>

/* A table of seven digits is symmetric to about the first; a smaller pivot is round-off. */
static const double ASYMMETRY = 1e-6, LEAST_PIVOT = 1e-13;

static bool mirrors(matrix c, int64_t i, int64_t j) {
  return fabs(AT(c, i, j) - AT(c, j, i)) <= ASYMMETRY * sqrt(fabs(AT(c, i, i) * AT(c, j, j)));
}

bool noise_is_symmetric(matrix c) {
  for (int64_t i = 0; i < c.rows; i++)
    for (int64_t j = 0; j < i; j++)
      if (!mirrors(c, i, j))
        return false;
  return true;
}

static matrix checked_factor(pool *out, observations seen) {
  matrix c = seen.noise, factor = matrix_clone(out, c);
  if (!matrix_is_finite(c))
    refuse(pool_context(out), "%sthe noise covariance has a NaN or an infinity", seen.place);
  for (int64_t i = 0; i < c.rows; i++)
    for (int64_t j = 0; j < i; j++)
      if (!mirrors(c, i, j))
        refuse(pool_context(out),
               "%sthe noise covariance is not symmetric: row %" PRId64 " has %g in column %" PRId64
               ", and its mirror image is %g",
               seen.place, i + 1, AT(c, i, j), j + 1, AT(c, j, i));
  bool definite = factor_cholesky(factor);
  for (int64_t i = 0; i < c.rows; i++)
    definite = definite && pow(AT(factor, i, i), 2) > LEAST_PIVOT * AT(c, i, i);
  if (!definite)
    refuse(pool_context(out),
           "%sthe noise covariance is not positive definite: its least eigenvalue is %.3g",
           seen.place, factor_eigen(out, c).values[0]);
  return factor;
}

static double checked_deviation(exptt_context *context, observations seen, int64_t j) {
  double sigma = seen.noise.data[seen.noise.rows > 1 ? j : 0];
  if (seen.relative_sigma > 0)
    sigma = hypot(sigma, seen.relative_sigma * seen.data[j]);
  if (!(sigma > 0 && isfinite(sigma)))
    refuse(context,
           "%sthe noise of observation %" PRId64 " is %g; a standard deviation must be positive",
           seen.place, j + 1, sigma);
  return sigma;
}

noise_law noise_of(pool *out, observations seen, int64_t count, exptt_report *report) {
  noise_law noise = {.deviations = NEW(out, double, count)};
  if (seen.noise.cols > 1)
    noise.factor = checked_factor(out, seen);
  double log_determinant = 0;
  for (int64_t j = 0; j < count; j++) {
    bool correlated = noise.factor.rows > 0;
    noise.deviations[j] =
        correlated ? sqrt(AT(seen.noise, j, j)) : checked_deviation(pool_context(out), seen, j);
    log_determinant += log(correlated ? AT(noise.factor, j, j) : noise.deviations[j]);
  }
  report_number(report, "observations", (double)count);
  report_number(report, "log_normaliser", -log_determinant - (double)count / 2 * log(2 * M_PI));
  return noise;
}

void noise_whiten(const noise_law *noise, matrix differences) {
  if (noise->factor.rows > 0) {
    divide_by_triangle(differences, noise->factor);
    return;
  }
  for (int64_t i = 0; i < differences.rows; i++)
    for (int64_t j = 0; j < differences.cols; j++)
      AT(differences, i, j) /= noise->deviations[j];
}
