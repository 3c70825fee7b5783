/* The monomials are ordered 1, x_1, x_1^2, x_2, x_1 x_2, x_2^2, x_3, ... So x_i depends on just
 * those before it, and one Cholesky factor of their Gram matrix holds all the regressions. */
#include "bayes/transport/quadratic.h"

#include "base/comm.h"
#include "linalg/factor.h"

#include <math.h>

/* The fit's cost grows like the fourth power of the width, and it needs so many points for each
 * monomial. */
enum { WIDTH_LIMIT = 32, POINTS_PER_MONOMIAL = 6, BLOCK = 512 };
enum { MONOMIAL_LIMIT = (WIDTH_LIMIT + 1) * (WIDTH_LIMIT + 2) / 2 };
/* Factors and log scales stop growing here, or squares of squares would overflow in the tails. */
static const double REACH = 7, SCALE_REACH = 1.5;
/* Steps of Fisher scoring for the scales, in which no squared residual counts for more than this.
 */
enum { SCORING_STEPS = 4 };
static const double LARGEST_SQUARE = 12;
static const double RIDGE = 1e-13;

typedef struct {
  matrix centres; /* (width, monomials) */
  matrix scales;  /* (width, width): the slopes left of the diagonal, and the constant on it */
} quadratic_map;

static int64_t monomial_count(int64_t variables) {
  return (variables + 1) * (variables + 2) / 2;
}

static double limited(double x, double reach) {
  return x > reach ? reach : x < -reach ? -reach : x;
}

static void add_monomials(double x, int64_t i, double *factors, double *monomials) {
  monomials += monomial_count(i);
  monomials[0] = x;
  factors[i] = limited(x, REACH);
  for (int64_t j = 0; j <= i; j++)
    monomials[1 + j] = factors[i] * factors[j];
}

static double log_scale(matrix scales, int64_t i, const double *factors) {
  return AT(scales, i, i) + limited(vector_dot(matrix_row(scales, i), factors, i), SCALE_REACH);
}

static void apply_quadratic(pool *scratch, const void *data, direction way, matrix points,
                            double *log_det) {
  (void)scratch;
  const quadratic_map *b = data;
  double factors[WIDTH_LIMIT] = {0}, monomials[MONOMIAL_LIMIT] = {1};
  for (int64_t n = 0; n < points.rows; n++)
    for (int64_t i = 0; i < points.cols; i++) {
      double centre = vector_dot(matrix_row(b->centres, i), monomials, monomial_count(i));
      double scale = log_scale(b->scales, i, factors), given = AT(points, n, i);
      AT(points, n, i) =
          way == FORWARD ? centre + exp(scale) * given : (given - centre) * exp(-scale);
      add_monomials(way == FORWARD ? AT(points, n, i) : given, i, factors, monomials);
      log_det[n] += scale;
    }
}

static matrix monomial_gram(pool *out, matrix x, double count) {
  int64_t size = monomial_count(x.cols);
  matrix gram = matrix_zeros(out, size, size), rows = matrix_filled(out, BLOCK, size, 1);
  matrix columns = matrix_unset(out, size, BLOCK);
  double factors[WIDTH_LIMIT];
  for (int64_t first = 0; first < x.rows; first += BLOCK) {
    matrix some = matrix_block(x, first, BLOCK);
    for (int64_t n = 0; n < some.rows; n++)
      for (int64_t i = 0; i < x.cols; i++)
        add_monomials(AT(some, n, i), i, factors, matrix_row(rows, n));
    matrix_copy_transposed(matrix_cols(columns, 0, some.rows), matrix_rows(rows, 0, some.rows));
    matrix_add_outer(gram, matrix_cols(columns, 0, some.rows));
  }
  comm_sum_matrix(pool_context(out), gram);
  matrix_scale(gram, 1 / count);
  for (int64_t k = 0; k < size; k++)
    AT(gram, k, k) += RIDGE * (1 + AT(gram, k, k));
  return gram;
}

/* False if the points are too few to tell the monomials apart. */
static bool fit_centres(pool *scratch, matrix x, double count, const quadratic_map *b) {
  matrix r = monomial_gram(scratch, x, count), parts = matrix_zeros(scratch, r.rows, x.cols);
  if (comm_count(pool_context(scratch), !factor_cholesky(r)) > 0)
    return false;
  for (int64_t i = 0; i < x.cols; i++) {
    int64_t own = monomial_count(i);
    double deviation = AT(r, own, own);
    for (int64_t k = 0; k < own; k++)
      AT(parts, k, i) = AT(r, k, own) * noise_damping(AT(r, k, own), deviation * deviation / count);
    AT(b->scales, i, i) = log(deviation);
  }
  triangle_solve(r, parts);
  matrix_copy_transposed(b->centres, parts);
  return true;
}

/* The points are white, so the Fisher information is twice the identity. The last step follows the
 * damping of the slopes, and moves the constants alone. */
static void fit_scales(pool *scratch, matrix x, double count, const quadratic_map *b) {
  matrix factors = matrix_clone(scratch, x), residuals = matrix_clone(scratch, x);
  matrix excess = matrix_unset(scratch, x.rows, x.cols);
  apply_quadratic(scratch, &(quadratic_map){b->centres, matrix_zeros(scratch, x.cols, x.cols)},
                  BACKWARD, residuals, NEW(scratch, double, x.rows));
  for (int64_t k = 0; k < x.rows * x.cols; k++)
    factors.data[k] = limited(factors.data[k], REACH);
  for (int step = 0; step <= SCORING_STEPS; step++) {
    matrix sums = matrix_zeros(scratch, x.cols + 1, x.cols);
    for (int64_t n = 0; n < x.rows; n++)
      for (int64_t i = 0; i < x.cols; i++) {
        double z = AT(residuals, n, i) * exp(-log_scale(b->scales, i, matrix_row(factors, n)));
        AT(sums, x.cols, i) += z * z;
        AT(excess, n, i) = fmin(z * z, LARGEST_SQUARE) - 1;
      }
    gemm(TN, 1, excess, factors, 0, matrix_rows(sums, 0, x.cols));
    comm_sum_matrix(pool_context(scratch), sums);
    for (int64_t i = 0; i < x.cols; i++) {
      AT(b->scales, i, i) += log(AT(sums, x.cols, i) / count + RIDGE) / 2;
      for (int64_t j = 0; j < i && step < SCORING_STEPS; j++) {
        double slope = AT(b->scales, i, j) + AT(sums, i, j) / (2 * count);
        AT(b->scales, i, j) =
            step + 1 < SCORING_STEPS ? slope : slope * noise_damping(slope, 1 / (2 * count));
      }
    }
  }
}

const layer *quadratic_layer(pool *out, const layer *outer, matrix points, int64_t informed) {
  int64_t count = comm_count(pool_context(out), points.rows), width = imin(informed, WIDTH_LIMIT);
  while (width > 1 && monomial_count(width) * POINTS_PER_MONOMIAL > count)
    width--;
  pool *scratch = pool_new(out);
  matrix x = matrix_cols(points, points.cols - width, width);
  quadratic_map b = {matrix_unset(out, width, monomial_count(width)),
                     matrix_zeros(out, width, width)};
  bool fitted = fit_centres(scratch, x, (double)count, &b);
  if (fitted)
    fit_scales(scratch, x, (double)count, &b);
  pool_free(scratch);
  layer l = {outer, width, apply_quadratic, pool_copy(out, &b, 1, sizeof b)};
  return fitted ? pool_copy(out, &l, 1, sizeof l) : outer;
}
