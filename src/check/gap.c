#include "check/gap.h"

#include "base/comm.h"
#include "linalg/factor.h"
#include "tt/graded.h"

#include <inttypes.h>
#include <math.h>

enum { BLOCK = 1024 };
static const double HESSIAN_ENTRY_LIMIT = 2e7, EIGEN_WORK_LIMIT = 2e9;

/* The gap of one variable under the exponent `coefficient` p_1(y). */
static double mode_gap(exptt_basis basis, double coefficient) {
  if (basis == EXPTT_HERMITE)
    return 1;
  if (basis == EXPTT_LAGUERRE)
    return 1 - 2 * coefficient; /* the rate of the tilted law */
  /* The gap is at least inf -(L f)' / f' for the generator L and any rising f (Chen and Wang). For
   * the exponent a y and f' = exp(-a y), that quotient is 2 + a^2 (1 - y^2). */
  return 2;
}

/* A product measure has the least gap of its factors. */
static double *affine_gaps(pool *out, const exponent *e) {
  const train *h = e->varying;
  double *gaps = matrix_filled(out, 1, h->spatial.rows, 1).data;
  if (train_has_basis(e->varying, EXPTT_HERMITE))
    return gaps;
  pool *scratch = pool_new(out);
  matrix map = train_slope_map(scratch, h), slopes = matrix_unset(scratch, 1, h->modes);
  for (int64_t j = 0; j < h->spatial.rows; j++) {
    gemm(NN, 1, matrix_rows(h->spatial, j, 1), map, 0, slopes);
    gaps[j] = INFINITY;
    for (int64_t m = 0; m < h->modes; m++)
      gaps[j] = fmin(gaps[j], mode_gap(h->cores[m].basis, slopes.data[m]));
  }
  pool_free(scratch);
  return gaps;
}

/* Writes the Hessian of the quadratic Hermite train whose spatial row is `start`. Row 0 of the
 * state has met no variable so far, and row 1 + i has met y_i. */
static void write_hessian(pool *parent, const train *h, matrix start, matrix hessian) {
  pool *scratch = pool_new(parent), *held = pool_new(scratch);
  matrix *means = train_right_means(scratch, h), state = start;
  for (int64_t m = 0; m < h->modes; m++) {
    pool *step = pool_new(scratch);
    core c = core_resized(step, h->cores[m], 3);
    core reached = core_left_multiplied(step, state, c);
    matrix ended = core_wide(core_right_multiplied(step, reached, means[m + 1]));
    AT(hessian, m, m) = M_SQRT2 * AT(ended, 0, 2);
    for (int64_t i = 0; i < m; i++)
      AT(hessian, i, m) = AT(hessian, m, i) = AT(ended, 1 + i, 1);
    state = matrix_above(step, core_slice(reached, 0), matrix_rows(core_slice(reached, 1), 0, 1));
    pool_free(held);
    held = step;
  }
  pool_free(scratch);
}

/* The Hessian at node j is sum_t (spatial[j] . directions[t]) hessians[t]. */
typedef struct {
  matrix directions, hessians;
  matrix extremes; /* [t, 0 or 1]: the lowest and highest eigenvalue */
} hessian_family;

static hessian_family find_hessians(pool *out, const train *h, matrix quadratic) {
  svd_factors f = factor_svd(out, quadratic);
  int64_t count = kept_count(f.values, f.vt.rows, 1e-11 * f.values[0]), modes = h->modes;
  if ((double)count * (double)(modes * modes) > HESSIAN_ENTRY_LIMIT)
    count = 0;
  hessian_family family = {matrix_rows(f.vt, 0, count), matrix_unset(out, count, modes * modes),
                           matrix_unset(out, count, 2)};
  for (int64_t t = 0; t < count; t++) {
    pool *scratch = pool_new(out);
    matrix hessian = matrix_of_row(family.hessians, t, modes, modes);
    write_hessian(scratch, h, matrix_rows(family.directions, t, 1), hessian);
    const double *values = factor_eigen(scratch, hessian).values;
    AT(family.extremes, t, 0) = values[0];
    AT(family.extremes, t, 1) = values[modes - 1];
    pool_free(scratch);
  }
  return family;
}

static double largest_eigenvalue(pool *parent, const hessian_family *family, matrix weights,
                                 int64_t modes, bool exactly) {
  double sum = 0; /* of the terms' largest eigenvalues: exact for one term, else an upper bound */
  for (int64_t t = 0; t < weights.cols; t++)
    sum += weights.data[t] * AT(family->extremes, t, weights.data[t] > 0);
  if (weights.cols == 1 || (!exactly && sum < 0.25))
    return sum;
  pool *scratch = pool_new(parent);
  matrix hessian = matrix_reshape(multiply(scratch, NN, weights, family->hessians), modes, modes);
  double largest = factor_eigen(scratch, hessian).values[modes - 1];
  pool_free(scratch);
  return largest;
}

/* Bakry and Emery: 1 - 2 lambda_max(Hessian), with equality for a Gaussian. */
static double *quadratic_gaps(pool *out, const train *h, matrix quadratic) {
  pool *scratch = pool_new(out);
  hessian_family family = {0};
  if (is_root(pool_context(out)))
    family = find_hessians(scratch, h, quadratic);
  family.directions = comm_share(scratch, family.directions, 0);
  family.hessians = comm_share(scratch, family.hessians, 0);
  family.extremes = comm_share(scratch, family.extremes, 0);
  double *gaps = family.directions.rows > 0 ? NEW(out, double, h->spatial.rows) : NULL;
  bool exactly = (double)h->nodes * pow((double)h->modes + 10, 3) < EIGEN_WORK_LIMIT;
  for (int64_t first = 0; gaps && first < h->spatial.rows; first += BLOCK) {
    pool *step = pool_new(scratch);
    matrix weights = multiply(step, NT, matrix_block(h->spatial, first, BLOCK), family.directions);
    for (int64_t j = 0; j < weights.rows; j++)
      gaps[first + j] =
          1 - 2 * largest_eigenvalue(step, &family, matrix_rows(weights, j, 1), h->modes, exactly);
    pool_free(step);
  }
  pool_free(scratch);
  return gaps;
}

double *spectral_gaps(pool *out, const exponent *e, matrix quadratic) {
  if (e->shape == SHAPE_AFFINE)
    return affine_gaps(out, e);
  if (e->shape == SHAPE_QUADRATIC && train_has_basis(e->varying, EXPTT_HERMITE))
    return quadratic_gaps(out, e->varying, quadratic);
  return NULL;
}

void require_square_integrable(const exponent *e) {
  exptt_context *context = pool_context(e->varying->memory);
  for (int64_t j = 0; e->gap && j < e->varying->spatial.rows; j++)
    if (e->gap[j] <= 0)
      refuse(context,
             "at node %" PRId64 " exp(h) is not square integrable, so it has no polynomial "
             "expansion: %s is %.6g, and must be below 0.5",
             my_part(context, e->varying->nodes).first + j,
             e->shape == SHAPE_AFFINE ? "a slope in a Laguerre variable"
                                      : "the largest eigenvalue of the Hessian",
             (1 - e->gap[j]) / 2);
}
