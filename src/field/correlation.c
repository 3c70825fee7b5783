#include "field/correlation.h"

#include "base/vectorised.h"
#include "linalg/vector_exp.h"

#include <math.h>

/* Matern's function is tabulated from s^2 = 2^LOWEST to 2^HIGHEST, with PARTS intervals in each
 * octave. That resolves its singularity at 0 to round-off. */
enum { LOWEST = -120, HIGHEST = 16, PARTS = 4, TERMS = 12 };
/* A table takes so many columns at a time, whose points stay in the first cache. */
enum { TABLE_COLUMNS = 256 };
/* Smaller correlations would make products with them subnormal, and slow. */
static const double LOWEST_LOG = -200;

/* It is a mixture of Gaussians: E[exp(-nu s^2 / (2 u))] for u of the law Gamma(nu). In log u the
 * integrand falls doubly exponentially, so the trapezoidal rule converges at once. */
static double matern(double nu, double square) {
  double scale = nu * square / 2, step = 0.25 / sqrt(1 + nu / 4), sum = 0;
  double lowest = fmax(log(scale) - 4, log(nu) - 1 - 40 / nu), log_gamma = log(tgamma(nu));
  int count = (int)((log(50 + 3 * nu) - lowest) / step);
  for (int i = 0; i <= count; i++) {
    double v = lowest + i * step, u = exp(v);
    sum += exp(nu * v - u - scale / u - log_gamma);
  }
  return sum * step;
}

static void fit_piece(double nu, int piece, double *coefficients) {
  int octave = piece / PARTS + LOWEST;
  for (int i = 0; i < TERMS; i++) {
    double angle = M_PI * (i + 0.5) / TERMS;
    double value = matern(nu, ldexp(1 + (piece % PARTS + (1 + cos(angle)) / 2) / PARTS, octave));
    for (int k = 0; k < TERMS; k++)
      coefficients[k] += (k > 0 ? 2.0 : 1.0) / TERMS * value * cos(k * angle);
  }
}

correlation correlation_new(pool *out, correlation_kind kind, double smoothness) {
  correlation c = {kind, .smoothness = kind == MATERN     ? smoothness
                                       : kind == GAUSSIAN ? INFINITY
                                                          : 0.5};
  if (kind == MATERN)
    c.pieces = matrix_zeros(out, (int64_t)(HIGHEST - LOWEST) * PARTS, TERMS);
  for (int piece = 0; piece < c.pieces.rows; piece++)
    fit_piece(smoothness, piece, matrix_row(c.pieces, piece));
  return c;
}

double correlation_at(const correlation *c, double square) {
  if (c->kind != MATERN)
    return exp(c->kind == GAUSSIAN ? -square : -sqrt(square));
  if (square < ldexp(1, LOWEST) || !(square < ldexp(1, HIGHEST)))
    return square < 1;
  int exponent = 0;
  double place = (2 * frexp(square, &exponent) - 1) * PARTS;
  const double *a = matrix_row(c->pieces, (exponent - 1 - LOWEST) * PARTS + (int)place);
  /* Clenshaw's recurrence. */
  double t = 2 * (place - (int)place) - 1, next = 0, after = 0;
  for (int k = TERMS - 1; k > 0; k--) {
    double term = 2 * t * next + (a[k] - after);
    after = next;
    next = term;
  }
  return t * next + a[0] - after;
}

double squared_distance(const double *a, const double *b, int64_t axes) {
  double square = 0;
  for (int64_t axis = 0; axis < axes; axis++)
    square += (a[axis] - b[axis]) * (a[axis] - b[axis]);
  return square;
}

double correlation_of(const correlation *c, const double *a, const double *b, int64_t axes) {
  return correlation_at(c, squared_distance(a, b, axes));
}

/* `columns` is the transposed points, with zeros for missing axes. */
VECTORISED static void fill_row(const correlation *c, const double x[3],
                                double columns[3][TABLE_COLUMNS], double *restrict row,
                                int64_t count) {
  for (int64_t k = 0; k < count; k++) {
    double square =
        pow(x[0] - columns[0][k], 2) + pow(x[1] - columns[1][k], 2) + pow(x[2] - columns[2][k], 2);
    double logarithm = c->kind == EXPONENTIAL ? -sqrt(square) : -square;
    row[k] = c->kind == MATERN ? square : logarithm > LOWEST_LOG ? logarithm : LOWEST_LOG;
  }
  for (int64_t k = 0; k < count && c->kind == MATERN; k++)
    row[k] = correlation_at(c, row[k]);
  if (c->kind != MATERN)
    exponentiate(row, count, 0);
}

void correlation_table(const correlation *c, matrix a, matrix b, matrix values) {
  double x[3] = {0}, columns[3][TABLE_COLUMNS] = {{0}};
  for (int64_t first = 0; first < b.rows; first += TABLE_COLUMNS) {
    matrix block = matrix_block(b, first, TABLE_COLUMNS);
    matrix_copy_transposed((matrix){columns[0], b.cols, block.rows, TABLE_COLUMNS}, block);
    for (int64_t i = 0; i < a.rows; i++) {
      matrix_copy(matrix_view(x, 1, a.cols), matrix_rows(a, i, 1));
      fill_row(c, x, columns, &AT(values, i, first), block.rows);
    }
  }
}
