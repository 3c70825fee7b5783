/* A variable that follows one z_m has its density in that core. For a combination of several, the
 * characteristic function is an expectation of a product over the modes, and a Fourier series
 * gives the density. */
#include "bayes/transport/marginal.h"

#include "basis/quadrature.h"

#include <math.h>

/* In standard deviations to either side: the series' period, and the grid. */
static const double WINDOW = 12, GRID_REACH = 6;
static const double NEGLIGIBLE_TERM = 1e-7;
enum { TERM_LIMIT = 400, POINT_LIMIT = 1024 };

static double lowest_value(exptt_basis basis) {
  return basis == EXPTT_HERMITE ? -INFINITY : basis == EXPTT_LEGENDRE ? -1 : 0;
}

static double highest_value(exptt_basis basis) {
  return basis == EXPTT_LEGENDRE ? 1 : INFINITY;
}

static void direct_marginal(pool *scratch, const density *d, int64_t mode, int64_t count,
                            const double *points, double *values) {
  matrix state = matrix_identity(scratch, 1);
  for (int64_t m = 0; m < mode; m++)
    state = expectation_step(scratch, state, d->root->cores[m], d->root->cores[m]);
  /* reduced[j, k] = sum c[a, j, b] state[a, a'] c[a', k, b] */
  core c = d->root->cores[mode], weighted = core_left_multiplied(scratch, state, c);
  matrix reduced = matrix_zeros(scratch, c.size, c.size), p = matrix_unset(scratch, 1, c.size);
  for (int64_t a = 0; a < c.left; a++)
    gemm(NT, 1, core_fibre(c, a), core_fibre(weighted, a), 1, reduced);
  double scale = AT(d->reference.factor, mode, mode);
  for (int64_t i = 0; i < count; i++) {
    double z = (points[i] - d->reference.mean.data[mode]) / scale;
    values[i] = 0;
    if (z < lowest_value(c.basis) || z > highest_value(c.basis))
      continue;
    double log_factor = 2 * basis_evaluate_scaled(c.basis, z, c.size, p.data);
    double square = fmax(matrix_dot(multiply(scratch, NN, p, reduced), p), 0);
    values[i] = unscaled(square / scale, log_factor + basis_log_density(c.basis, z));
  }
}

/* wave(frequency z) c(z), projected on the polynomials of c. */
static core times_wave(pool *out, quadrature_cache *rules, core c, double (*wave)(double),
                       double frequency) {
  double extra = fmin(fabs(frequency) * (fabs(frequency) / 2 + 3), POINT_LIMIT);
  const quadrature *rule =
      quadrature_cached(rules, c.basis, c.size + 16 * (2 + (int64_t)extra / 16));
  matrix weighted = quadrature_weighted(rule, c.size), waved = matrix_clone(out, weighted);
  for (int64_t q = 0; q < rule->count; q++)
    matrix_scale(matrix_rows(waved, q, 1), wave(frequency * rule->points[q]));
  return core_mapped(out, multiply(out, TN, weighted, waved), c);
}

/* Sets `parts` to the real and imaginary part of E[exp(i t (y_mode - its reference mean))]. */
static void characteristic(pool *parent, quadrature_cache *rules, const density *d, int64_t mode,
                           double t, double parts[2]) {
  pool *scratch = pool_new(parent);
  matrix real = matrix_identity(scratch, 1), imaginary = matrix_zeros(scratch, 1, 1);
  for (int64_t m = 0; m <= mode; m++) {
    core c = d->root->cores[m];
    double frequency = t * AT(d->reference.factor, mode, m);
    matrix cosine = core_tall(times_wave(scratch, rules, c, cos, frequency));
    matrix sine = core_tall(times_wave(scratch, rules, c, sin, frequency));
    matrix of_real = core_tall(core_left_multiplied(scratch, real, c));
    matrix of_imaginary = core_tall(core_left_multiplied(scratch, imaginary, c));
    real = multiply(scratch, TN, cosine, of_real);
    gemm(TN, -1, sine, of_imaginary, 1, real);
    imaginary = multiply(scratch, TN, sine, of_real);
    gemm(TN, 1, cosine, of_imaginary, 1, imaginary);
  }
  parts[0] = matrix_trace(real);
  parts[1] = matrix_trace(imaginary);
  pool_free(scratch);
}

static void fourier_marginal(pool *scratch, const density *d, int64_t mode, int64_t count,
                             const double *points, double *values) {
  quadrature_cache *rules = quadrature_cache_new(scratch);
  double reach = WINDOW * sqrt(AT(d->covariance, mode, mode));
  matrix_fill(matrix_view(values, 1, count), 0.5);
  for (int n = 1, small = 0; n <= TERM_LIMIT && small < 3; n++) {
    double t = n * M_PI / reach, parts[2];
    characteristic(scratch, rules, d, mode, t, parts);
    small = hypot(parts[0], parts[1]) < NEGLIGIBLE_TERM ? small + 1 : 0;
    for (int64_t i = 0; i < count; i++) {
      double angle = t * (points[i] - d->reference.mean.data[mode]);
      values[i] += parts[0] * cos(angle) + parts[1] * sin(angle);
    }
  }
  for (int64_t i = 0; i < count; i++)
    values[i] = fabs(points[i] - d->mean.data[mode]) < reach ? fmax(values[i], 0) / reach : 0;
}

void density_marginal(pool *parent, const density *d, int64_t mode, int64_t count,
                      const double *points, double *values) {
  pool *scratch = pool_new(parent);
  if (matrix_largest(matrix_cols(matrix_rows(d->reference.factor, mode, 1), 0, mode)) == 0)
    direct_marginal(scratch, d, mode, count, points, values);
  else
    fourier_marginal(scratch, d, mode, count, points, values);
  pool_free(scratch);
}

double density_cumulant(pool *scratch, const density *d, matrix t) {
  quadrature_cache *rules = quadrature_cache_new(scratch);
  matrix rates = multiply(scratch, NN, t, d->reference.factor), state = matrix_identity(scratch, 1);
  for (int64_t m = 0; m < rates.cols; m++) {
    core c = d->root->cores[m];
    state = expectation_step(scratch, state, c, times_wave(scratch, rules, c, exp, rates.data[m]));
  }
  return log(matrix_trace(state)) + matrix_dot(t, d->reference.mean) - matrix_dot(t, d->mean);
}

void marginal_grid(const density *d, int64_t mode, int64_t count, double *points) {
  exptt_basis basis = d->root->cores[mode].basis;
  double reach = GRID_REACH * sqrt(AT(d->covariance, mode, mode));
  double low = fmax(d->mean.data[mode] - reach, lowest_value(basis));
  double high = fmin(d->mean.data[mode] + reach, highest_value(basis));
  for (int64_t i = 0; i < count; i++)
    points[i] = fmin(low + (high - low) * (double)i / (double)(count - 1), high);
}
