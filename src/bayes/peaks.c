#include "bayes/peaks.h"

#include "base/comm.h"
#include "bayes/target.h"
#include "sampling/free_points.h"
#include "sampling/laplace.h"
#include "tt/evaluate.h"

#include <math.h>

/* The first NEAR_STARTS searches also tell whether the density is bounded. The others look for
 * peaks where the data outweigh the prior. */
enum { NEAR_STARTS = 64, STARTS = 128 };
enum { LEAST_NEAR = 16, NEWTON_STEPS = 100, STEP_LENGTHS = 12, WIDTH_STEPS = 60 };
/* In deviations of the prior. Fitting and rounding leave a train free to grow that far outside. */
static const double REMOTE = 9;
static const double FAR = 1e6, FLAT_WIDTH = 1e4, LEAST_CURVATURE = 1e-10;

/* Sets the gradient at x, and the axes of sampling/laplace.h. False where they overflow. */
static bool axes_at(pool *out, const train *l, matrix x, matrix gradient, matrix *axes) {
  matrix hessian = matrix_unset(out, l->modes, l->modes);
  free_derivatives(out, l, x.data, gradient, hessian);
  if (!matrix_is_finite(hessian) || !matrix_is_finite(gradient))
    return false;
  *axes = laplace_axes(out, hessian, LEAST_CURVATURE);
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
static double ascend(pool *parent, const train *l, matrix x, double reach) {
  pool *scratch = pool_new(parent);
  double height = *free_log_density(scratch, l, x);
  for (int i = 0; i < NEWTON_STEPS && matrix_norm(x) < reach; i++) {
    pool_clear(scratch);
    matrix gradient = matrix_unset(scratch, 1, x.cols), axes;
    if (!axes_at(scratch, l, x, gradient, &axes))
      break;
    matrix step = newton_step(scratch, axes, gradient);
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
static matrix multistart_ascent(pool *out, const train *l, double radius, uint64_t seed) {
  range mine = my_part(pool_context(out), STARTS);
  matrix ends = matrix_zeros(out, STARTS, l->modes + 1);
  for (int64_t i = mine.first; i < mine.first + mine.count; i++) {
    random_stream stream = random_open(seed, "peaks", i);
    matrix x = matrix_cols(matrix_rows(ends, i, 1), 0, l->modes);
    matrix_copy(x, points_to_free(out, l, train_draw_points(out, l, &stream, 1)));
    bool is_near = i < NEAR_STARTS;
    matrix_scale(x, is_near ? (i % 2 ? 2 : 1) : (i % 2 ? 5 : 3));
    double reach = fmax(matrix_norm(x) + 1, radius), height = ascend(out, l, x, reach);
    AT(ends, i, l->modes) = matrix_norm(x) < (is_near ? reach : radius) ? height : INFINITY;
  }
  comm_complete_rows(out, ends);
  return ends;
}

/* The curvature misleads at a flat top. Returns the multiple of `axis` at twice which, to either
 * side, the density has fallen as a Gaussian's does at two deviations. For a Gaussian it is 1. */
static double probed_width(pool *parent, const train *l, matrix x, matrix axis) {
  pool *scratch = pool_new(parent);
  matrix probes = matrix_unset(scratch, 3, x.cols);
  double width = 1, narrow = 0, wide = INFINITY;
  for (int i = 0; i < WIDTH_STEPS; i++) {
    for (int side = 0; side < 3; side++) {
      matrix_copy(matrix_rows(probes, side, 1), x);
      matrix_add(matrix_rows(probes, side, 1), 2 * (side - 1) * width, axis);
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
  matrix axes;
  if (!axes_at(out, l, x, matrix_unset(out, 1, x.cols), &axes))
    return laplace_law(out, x, matrix_identity(out, x.cols));
  for (int64_t k = 0; k < x.cols; k++)
    matrix_scale(matrix_rows(axes, k, 1), probed_width(out, l, x, matrix_rows(axes, k, 1)));
  return laplace_law(out, x, axes);
}

static bool is_known(pool *scratch, const gaussian_mixture *peaks, matrix x) {
  for (int64_t k = 0; k < peaks->count; k++)
    if (sqrt(*gaussian_squares(scratch, &peaks->laws[k], x)) < 0.5)
      return true;
  return false;
}

/* The shares are logarithms of masses. Without any peak, a standard normal law stands in. */
static gaussian_mixture distinct_peaks(pool *out, const train *l, matrix ends) {
  gaussian_mixture peaks = mixture_new(out, ends.rows);
  for (int64_t i = 0; i < ends.rows; i++) {
    matrix x = matrix_cols(matrix_rows(ends, i, 1), 0, l->modes);
    double height = AT(ends, i, l->modes);
    if (!isfinite(height) || is_known(out, &peaks, x))
      continue;
    gaussian law = law_at(out, l, x);
    mixture_add(&peaks, law, height + law.log_determinant);
  }
  if (peaks.count == 0)
    mixture_add(&peaks,
                gaussian_new(out, matrix_zeros(out, 1, l->modes), matrix_identity(out, l->modes)),
                0);
  return peaks;
}

/* A peak adds to a variance its share times its squared distance from the heaviest, in the
 * deviations of that. */
static gaussian_mixture weighty_peaks(pool *out, gaussian_mixture all, double least_share) {
  int64_t heaviest = 0;
  for (int64_t k = 0; k < all.count; k++)
    heaviest = all.shares[k] > all.shares[heaviest] ? k : heaviest;
  gaussian_mixture kept = mixture_new(out, all.count);
  double total = 0;
  for (int64_t k = 0; k < all.count; k++) {
    double log_share = all.shares[k] - all.shares[heaviest];
    if (log_share + log1p(*gaussian_squares(out, &all.laws[heaviest], all.laws[k].mean)) <
        log(least_share))
      continue;
    mixture_add(&kept, all.laws[k], exp(log_share));
    total += exp(log_share);
  }
  matrix_scale(matrix_view(kept.shares, 1, kept.count), 1 / total);
  return kept;
}

static int runaways(matrix ends) {
  int count = 0;
  for (int64_t i = 0; i < NEAR_STARTS; i++)
    count += AT(ends, i, ends.cols - 1) == INFINITY;
  return count;
}

peak_set find_peaks(pool *out, const train *l, double least_share, uint64_t seed) {
  pool *scratch = pool_new(out);
  matrix ends = multistart_ascent(scratch, l, sqrt((double)l->modes) + REMOTE, seed);
  bool stays_near = runaways(ends) <= NEAR_STARTS - LEAST_NEAR;
  if (!stays_near)
    ends = multistart_ascent(scratch, l, FAR, seed);
  gaussian_mixture found = {0};
  if (is_root(pool_context(out)))
    found = weighty_peaks(scratch, distinct_peaks(scratch, l, ends), least_share);
  peak_set peaks = {l, mixture_shared(out, &found), .unbounded = !stays_near && runaways(ends) > 0,
                    .remote = stays_near && runaways(ends) > 0};
  for (int64_t k = 0; k < peaks.mixture.count; k++)
    peaks.unbounded |= matrix_largest(peaks.mixture.laws[k].factor) > FLAT_WIDTH;
  pool_free(scratch);
  return peaks;
}

double *peak_log_share(pool *out, const peak_set *peaks, int64_t peak, matrix y) {
  const gaussian_mixture *q = &peaks->mixture;
  matrix x = points_to_free(out, peaks->l, y);
  double *own = gaussian_log_density(out, &q->laws[peak], x), *all = mixture_log_density(out, q, x);
  for (int64_t i = 0; i < y.rows; i++)
    own[i] += log(q->shares[peak]) - all[i];
  return own;
}
