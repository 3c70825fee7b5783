#include "bayes/peaks.h"

#include "base/comm.h"
#include "basis/basis.h"
#include "bayes/target.h"
#include "linalg/factor.h"

#include <math.h>

/* The first NEAR_STARTS searches also tell whether the density is bounded. The others look for
 * peaks where the data outweigh the prior. */
enum { NEAR_STARTS = 64, STARTS = 128 };
enum { LEAST_NEAR = 16, NEWTON_STEPS = 100, STEP_LENGTHS = 12, WIDTH_STEPS = 60 };
/* In deviations of the prior. Fitting and rounding leave a train free to grow that far outside. */
static const double REMOTE = 9;
static const double FAR = 1e6, FLAT_WIDTH = 1e4, LEAST_CURVATURE = 1e-10;

/* Of minus the Hessian at x. False where the derivatives overflow. */
static bool curvature_at(pool *out, const train *l, matrix x, matrix gradient, eigen_pairs *pairs) {
  matrix hessian = matrix_unset(out, l->modes, l->modes);
  free_derivatives(out, l, x.data, gradient, hessian);
  if (!matrix_is_finite(hessian) || !matrix_is_finite(gradient))
    return false;
  matrix_scale(hessian, -1);
  *pairs = factor_eigen(out, hessian);
  for (int64_t k = 0; k < l->modes; k++)
    pairs->values[k] = fmax(fabs(pairs->values[k]), LEAST_CURVATURE);
  return true;
}

/* Moves x to the best of several multiples of `step`; false if none is higher than `*height`. */
static bool search_line(pool *scratch, const train *l, matrix x, matrix step, double *height) {
  matrix trials = matrix_unset(scratch, STEP_LENGTHS, x.cols);
  double longest = fmin(1, (2 + matrix_norm(x)) / matrix_norm(step));
  for (int i = 0; i < STEP_LENGTHS; i++) {
    matrix_copy(matrix_rows(trials, i, 1), x);
    matrix_add(matrix_rows(trials, i, 1), longest * pow(0.4, i), step);
  }
  const double *heights = free_log_density(scratch, l, trials);
  bool rose = false;
  for (int i = 0; i < STEP_LENGTHS; i++)
    if (heights[i] > *height) {
      *height = heights[i];
      matrix_copy(x, matrix_rows(trials, i, 1));
      rose = true;
    }
  return rose;
}

/* Newton's method with the curvatures' absolute values. Returns the height that x reaches. */
static double climb(pool *parent, const train *l, matrix x, double reach) {
  pool *scratch = pool_new(parent);
  double height = *free_log_density(scratch, l, x);
  for (int i = 0; i < NEWTON_STEPS && matrix_norm(x) < reach; i++) {
    pool_clear(scratch);
    matrix gradient = matrix_unset(scratch, 1, x.cols);
    eigen_pairs pairs;
    if (!curvature_at(scratch, l, x, gradient, &pairs))
      break;
    matrix along = multiply(scratch, NT, gradient, pairs.vectors);
    for (int64_t k = 0; k < x.cols; k++)
      along.data[k] /= pairs.values[k];
    matrix step = multiply(scratch, NN, along, pairs.vectors);
    if (matrix_dot(step, gradient) < 1e-7) { /* a gain that round-off may hide */
      matrix_add(x, fmin(1, 1 / matrix_norm(step)), step);
      break;
    }
    if (!search_line(scratch, l, x, step, &height))
      break;
  }
  pool_free(scratch);
  return height;
}

/* (STARTS, M + 1): where each search ended, and the height there, which is infinite if it passed
 * `radius`. The near starts are 1 or 2 times as far out as the prior would have it, the others 3
 * or 5. */
static matrix climb_from_prior(pool *out, const train *l, double radius, uint64_t seed) {
  range mine = my_part(pool_context(out), STARTS);
  matrix ends = matrix_zeros(out, STARTS, l->modes + 1);
  for (int64_t i = mine.first; i < mine.first + mine.count; i++) {
    random_stream stream = random_open(seed, "peaks", i);
    matrix x = matrix_cols(matrix_rows(ends, i, 1), 0, l->modes);
    for (int64_t m = 0; m < l->modes; m++)
      x.data[m] = basis_sample(l->cores[m].basis, &stream);
    matrix_copy(x, free_points(out, l, x));
    bool is_near = i < NEAR_STARTS;
    matrix_scale(x, is_near ? (i % 2 ? 2 : 1) : (i % 2 ? 5 : 3));
    double reach = fmax(matrix_norm(x) + 1, radius), height = climb(out, l, x, reach);
    AT(ends, i, l->modes) = matrix_norm(x) < (is_near ? reach : radius) ? height : INFINITY;
  }
  comm_complete_rows(out, ends);
  return ends;
}

/* The curvature misleads at a replicated top. This corrects `width` until the density falls as a
 * Gaussian's does at two widths to either side, and leaves that of a Gaussian as it is. */
static double probed_width(pool *parent, const train *l, matrix x, matrix direction, double width) {
  pool *scratch = pool_new(parent);
  matrix probes = matrix_unset(scratch, 3, x.cols);
  double narrow = 0, wide = INFINITY;
  for (int i = 0; i < WIDTH_STEPS; i++) {
    for (int side = 0; side < 3; side++) {
      matrix_copy(matrix_rows(probes, side, 1), x);
      matrix_add(matrix_rows(probes, side, 1), 2 * (side - 1) * width, direction);
    }
    const double *heights = free_log_density(scratch, l, probes);
    double fall = heights[1] - (heights[0] + heights[2]) / 2;
    if (fabs(fall - 2) < 0.5)
      break;
    *(fall < 2 ? &narrow : &wide) = width;
    width = narrow == 0 ? width / 2 : isinf(wide) ? 1.2 * width : sqrt(narrow * wide);
  }
  pool_free(scratch);
  return width;
}

static gaussian law_at(pool *out, const train *l, matrix x) {
  eigen_pairs pairs;
  if (!curvature_at(out, l, x, matrix_unset(out, 1, x.cols), &pairs))
    return gaussian_new(out, x, matrix_identity(out, x.cols));
  for (int64_t k = 0; k < x.cols; k++) {
    matrix direction = matrix_rows(pairs.vectors, k, 1);
    matrix_scale(direction, probed_width(out, l, x, direction, 1 / sqrt(pairs.values[k])));
  }
  return gaussian_new(out, x, covariance_factor(out, matrix_gram(out, pairs.vectors)));
}

static bool is_known(pool *scratch, const peak_set *peaks, matrix x) {
  for (int64_t k = 0; k < peaks->count; k++)
    if (matrix_norm(gaussian_backward(scratch, &peaks->laws[k], x)) < 0.5)
      return true;
  return false;
}

/* Local. The shares are still logarithms. Without any peak, a standard normal stands in. */
static void collect(pool *out, const train *l, matrix ends, peak_set *peaks) {
  for (int64_t i = 0; i < ends.rows; i++) {
    matrix x = matrix_cols(matrix_rows(ends, i, 1), 0, l->modes);
    double height = AT(ends, i, l->modes);
    if (!isfinite(height) || is_known(out, peaks, x))
      continue;
    peaks->laws[peaks->count] = law_at(out, l, x);
    peaks->shares[peaks->count] = height + peaks->laws[peaks->count].log_determinant;
    peaks->count++;
  }
  if (peaks->count == 0)
    peaks->laws[peaks->count++] =
        gaussian_new(out, matrix_zeros(out, 1, l->modes), matrix_identity(out, l->modes));
}

static int runaways(matrix ends) {
  int count = 0;
  for (int64_t i = 0; i < NEAR_STARTS; i++)
    count += AT(ends, i, ends.cols - 1) == INFINITY;
  return count;
}

/* Local. The log of 1 + the square of the distance between two peaks, in the second's deviations.
 */
static double log_leverage(pool *scratch, const gaussian *peak, const gaussian *heaviest) {
  return log1p(pow(matrix_norm(gaussian_backward(scratch, heaviest, peak->mean)), 2));
}

peak_set find_peaks(pool *out, const train *l, double least_share, uint64_t seed) {
  exptt_context *context = pool_context(out);
  pool *scratch = pool_new(out);
  matrix ends = climb_from_prior(scratch, l, sqrt((double)l->modes) + REMOTE, seed);
  bool stays_near = runaways(ends) <= NEAR_STARTS - LEAST_NEAR;
  if (!stays_near)
    ends = climb_from_prior(scratch, l, FAR, seed);
  peak_set all = {0, NEW(scratch, gaussian, STARTS), NEW(scratch, double, STARTS), false, false};
  if (is_root(context))
    collect(scratch, l, ends, &all);
  all.count = comm_count(context, all.count);
  comm_sum(context, all.shares, all.count);

  peak_set peaks = {0, NEW(out, gaussian, all.count), NEW(out, double, all.count), false, false};
  int64_t heaviest = 0;
  for (int64_t k = 0; k < all.count; k++)
    heaviest = all.shares[k] > all.shares[heaviest] ? k : heaviest;
  double top = all.shares[heaviest], total = 0, *leverages = NEW(scratch, double, all.count);
  for (int64_t k = 0; is_root(context) && k < all.count; k++)
    leverages[k] = log_leverage(scratch, &all.laws[k], &all.laws[heaviest]);
  comm_sum(context, leverages, all.count);
  for (int64_t k = 0; k < all.count; k++) {
    if (all.shares[k] - top + leverages[k] < log(least_share))
      continue;
    matrix mean = comm_share(out, all.laws[k].mean, 0);
    peaks.laws[peaks.count] = gaussian_new(out, mean, comm_share(out, all.laws[k].factor, 0));
    peaks.unbounded |= matrix_largest(peaks.laws[peaks.count].factor) > FLAT_WIDTH;
    total += peaks.shares[peaks.count++] = exp(all.shares[k] - top);
  }
  matrix_scale(matrix_view(peaks.shares, 1, peaks.count), 1 / total);
  peaks.remote = stays_near && runaways(ends) > 0;
  peaks.unbounded |= !stays_near && runaways(ends) > 0;
  pool_free(scratch);
  return peaks;
}

void peak_moments(pool *parent, const peak_set *peaks, matrix mean, matrix covariance) {
  pool *scratch = pool_new(parent);
  matrix_fill(mean, 0);
  matrix_fill(covariance, 0);
  for (int64_t k = 0; k < peaks->count; k++)
    matrix_add(mean, peaks->shares[k], peaks->laws[k].mean);
  for (int64_t k = 0; k < peaks->count; k++) {
    matrix offset = matrix_clone(scratch, peaks->laws[k].mean), factor = peaks->laws[k].factor;
    matrix_add(offset, -1, mean);
    gemm(TN, peaks->shares[k], offset, offset, 1, covariance);
    gemm(NT, peaks->shares[k], factor, factor, 1, covariance);
  }
  pool_free(scratch);
}
