#include "basis/basis.h"

#include "linalg/lanes.h"

#include <math.h>
#include <strings.h>

static const char *const names[BASIS_COUNT] = {"hermite", "legendre", "laguerre"};

const char *basis_name(exptt_basis basis) {
  return names[basis];
}

bool basis_from_name(const char *name, exptt_basis *basis) {
  for (int i = 0; i < BASIS_COUNT; i++)
    if (strcasecmp(name, names[i]) == 0) {
      *basis = (exptt_basis)i;
      return true;
    }
  return false;
}

double basis_middle(exptt_basis basis, int64_t k) {
  return basis == EXPTT_LAGUERRE ? 2 * (double)k + 1 : 0;
}

double basis_next(exptt_basis basis, int64_t k) {
  double n = (double)k;
  if (basis == EXPTT_LEGENDRE && k > 0)
    return n / sqrt(4 * n * n - 1);
  return basis == EXPTT_HERMITE ? sqrt(n) : n;
}

double basis_eigenvalue(exptt_basis basis, int64_t k) {
  return (double)(basis == EXPTT_LEGENDRE ? k * (k + 1) : k);
}

double basis_weight(exptt_basis basis, double y) {
  return basis == EXPTT_HERMITE ? 1 : basis == EXPTT_LEGENDRE ? (1 - y) * (1 + y) : y;
}

double basis_log_density(exptt_basis basis, double y) {
  if (basis == EXPTT_HERMITE)
    return -0.5 * (y * y + log(2 * M_PI));
  return basis == EXPTT_LEGENDRE ? -M_LN2 : -y;
}

double basis_sample(exptt_basis basis, random_stream *stream) {
  if (basis == EXPTT_HERMITE)
    return random_normal(stream);
  double uniform = random_uniform(stream);
  return basis == EXPTT_LEGENDRE ? 2 * uniform - 1 : -log(uniform);
}

double basis_evaluate_scaled(exptt_basis basis, double y, int64_t size, double *values) {
  const int shift = 300;
  double log_factor = 0, before = 0, back = 0;
  values[0] = 1;
  for (int64_t k = 0; k + 1 < size; k++) {
    double ahead = basis_next(basis, k + 1);
    values[k + 1] = ((y - basis_middle(basis, k)) * values[k] - back * before) / ahead;
    if (fabs(values[k + 1]) > 0x1p300) {
      matrix_scale(matrix_view(values, 1, k + 2), ldexp(1, -shift));
      log_factor += shift * M_LN2;
    }
    before = values[k];
    back = ahead;
  }
  return log_factor;
}

void basis_evaluate(exptt_basis basis, double y, int64_t size, double *values) {
  double log_factor = basis_evaluate_scaled(basis, y, size, values);
  if (log_factor != 0)
    matrix_scale(matrix_view(values, 1, size), exp(log_factor));
}

void basis_evaluate_column(exptt_basis basis, matrix y, matrix values, double *log_factors) {
  matrix_fill(matrix_cols(values, 0, 1), 1);
  for (int64_t k = 0; k + 1 < values.cols; k++) {
    double middle = basis_middle(basis, k), back = basis_next(basis, k);
    double inverse = 1 / basis_next(basis, k + 1);
    for (int64_t i = 0; i < y.rows; i++) {
      double *p = matrix_row(values, i);
      p[k + 1] = ((AT(y, i, 0) - middle) * p[k] - back * p[imax(k - 1, 0)]) * inverse;
    }
  }
  for (int64_t i = 0; i < y.rows; i++)
    if (!(fabs(AT(values, i, values.cols - 1)) < 0x1p300))
      log_factors[i] +=
          basis_evaluate_scaled(basis, AT(y, i, 0), values.cols, matrix_row(values, i));
}

/* So many points go side by side, and the polynomials are scaled down every so many degrees. */
enum { GROUPS = 4, POINTS = GROUPS * LANES, UNCHECKED_DEGREES = 8 };

/* `shifts` counts the factors 2^300 that it takes out. */
VECTORISED static void sum_series(exptt_basis basis, matrix coefficients, const lanes *y,
                                  lanes *sums, lanes *shifts) {
  lanes now[GROUPS], before[GROUPS] = {{0}}, sum[GROUPS];
  for (int g = 0; g < GROUPS; g++) {
    shifts[g] = before[g];
    now[g] = before[g] + 1;
    sum[g] = now[g] * coefficients.data[0];
  }
  double back = 0;
  for (int64_t k = 1; k < coefficients.cols; k++) {
    double middle = basis_middle(basis, k - 1), ahead = basis_next(basis, k), inverse = 1 / ahead;
    for (int g = 0; g < GROUPS; g++) {
      lanes next = ((y[g] - middle) * now[g] - back * before[g]) * inverse;
      before[g] = now[g];
      now[g] = next;
      sum[g] += coefficients.data[k] * next;
    }
    back = ahead;
    for (int g = 0; g < GROUPS && k % UNCHECKED_DEGREES == 0; g++) {
      lanes scale;
      for (int i = 0; i < LANES; i++)
        scale[i] = fabs(now[g][i]) > 0x1p300 ? 0x1p-300 : 1;
      shifts[g] += 1 - scale;
      before[g] *= scale;
      now[g] *= scale;
      sum[g] *= scale;
    }
  }
  for (int g = 0; g < GROUPS; g++)
    sums[g] = sum[g];
}

void basis_sum_series(exptt_basis basis, matrix coefficients, matrix y, double *sums,
                      double *log_factors) {
  for (int64_t first = 0; first < y.rows; first += POINTS) {
    _Alignas(sizeof(lanes)) lanes points[GROUPS] = {{0}}, found[GROUPS], shifts[GROUPS];
    int64_t count = imin(POINTS, y.rows - first);
    for (int64_t i = 0; i < count; i++)
      points[i / LANES][i % LANES] = AT(y, first + i, 0);
    sum_series(basis, coefficients, points, found, shifts);
    for (int64_t i = 0; i < count; i++) {
      sums[first + i] = found[i / LANES][i % LANES];
      log_factors[first + i] += shifts[i / LANES][i % LANES] * 300 * M_LN2;
    }
  }
}

static double derivative_entry(exptt_basis basis, int64_t i, int64_t j) {
  bool odd = (j - i) % 2 == 1;
  if (basis == EXPTT_HERMITE)
    return i + 1 == j ? sqrt((double)j) : 0;
  if (basis == EXPTT_LEGENDRE)
    return odd ? sqrt((double)((2 * i + 1) * (2 * j + 1))) : 0;
  return odd ? 1 : -1;
}

matrix basis_derivative(pool *out, exptt_basis basis, int64_t size) {
  matrix derivative = matrix_zeros(out, size, size);
  for (int64_t j = 1; j < size; j++)
    for (int64_t i = 0; i < j; i++)
      AT(derivative, i, j) = derivative_entry(basis, i, j);
  return derivative;
}
