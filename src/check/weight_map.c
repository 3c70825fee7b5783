#include "check/weight_map.h"

#include "base/comm.h"
#include "basis/free_variable.h"
#include "linalg/tall.h"
#include "sampling/free_points.h"
#include "sampling/laplace.h"
#include "tt/graded.h"
#include "tt/nodes.h"

#include <math.h>
#include <string.h>

enum { SPREAD_NODES = 32, FEWEST_EXTREME_NODES = 16, FEWEST_ASCENTS = 128, ASCENTS_PER_NODE = 4 };

/* The weights of exp(h) at two nodes overlap well if their h differ by less than this, in L2. */
static const double ALIKE = 0.5;
/* Each step tries STEP_LENGTHS lengths to either side, which fall by STEP_RATIO. */
enum { PASSES = 40, STEP_LENGTHS = 5, TRIALS = 2 * STEP_LENGTHS + 1 };
static const double STEP_RATIO = 4;
/* Of the height, log (f^2 rho): what a pass gains at a peak, and how far below a representative's
 * highest a peak can matter, given that its volume may be larger by a factor e in each mode. */
static const double SETTLED = 0.05, NEGLIGIBLE = 80;
/* In x: how far out ascents start, and how far beyond the prior's radius a peak counts as remote.
 * In y: no polynomial within the limits reaches further. In log |w|: it is about to overflow. */
static const double WIDEST_START = 32, REMOTE = 9, FAR = 1e4, HUGE_LOG = 600;
/* The softenings fall by this ratio, from the distance of h's mean. */
enum { SOFTENINGS = 6 };
static const double SOFTENING_RATIO = 8;
/* For a peak's shape: the step of the differences, and the least curvature of the height. */
static const double DIFFERENCE = 2e-3, LEAST_CURVATURE = 0.25;

static double singular_distance(const node_function *f, double t) {
  double distance = INFINITY;
  for (int i = 0; i < f->singularity_count; i++)
    distance = fmin(distance, fabs(t - f->singularities[i]));
  return distance;
}

void line_heights(pool *scratch, const node_function *f, double softening, const line_pass *pass,
                  int64_t i, const double *x, int64_t count, double *heights) {
  double *y = NEW(scratch, double, 2 * count), *log_scales = y + count;
  for (int64_t q = 0; q < count; q++)
    y[q] = free_to_variable(pass->half.basis, x[q]);
  line_values(pass, i, matrix_view(y, count, 1), heights, log_scales);
  for (int64_t q = 0; q < count; q++)
    heights[q] = log_scales[q] == 0 ? heights[q] : unscaled(heights[q], log_scales[q]);
  bool of_w = f->outer && softening == 0;
  if (of_w)
    f->outer(f->data, heights, count);
  for (int64_t q = 0; q < count; q++) {
    double log_value = softening > 0 ? -(double)(pass->t->modes + 1) *
                                           log(singular_distance(f, heights[q]) + softening)
                       : of_w ? log(fabs(heights[q]))
                              : heights[q];
    double height = 2 * log_value + free_log_prior(pass->half.basis, x[q]);
    heights[q] = of_w && log_value > HUGE_LOG ? INFINITY : isnan(height) ? -INFINITY : height;
  }
}

/* Moves each ascent uphill in every variable. `gains` becomes the rise of each, and `tops` its
 * height, which is infinite once it has run off. */
static void ascend_once(pool *parent, const node_function *f, matrix rows, const double *softenings,
                        matrix x, double jitter, double *gains, double *tops) {
  const train *h = f->argument;
  pool *scratch = pool_new(parent), *step = pool_new(scratch);
  matrix y = points_from_free(scratch, h, x);
  line_pass pass = lines_begin(scratch, h, rows, y);
  double *priors = NEW(scratch, double, x.rows); /* of the modes before this one */
  for (int64_t m = 0; m < h->modes; m++) {
    exptt_basis basis = h->cores[m].basis;
    for (int64_t i = 0; i < x.rows; i++) {
      if (tops[i] == INFINITY)
        continue;
      double trials[TRIALS] = {AT(x, i, m)}, heights[TRIALS];
      double length = jitter * (basis == EXPTT_HERMITE ? 2 + fabs(trials[0]) / 2 : 2);
      for (int q = 1; q < TRIALS; q += 2, length /= STEP_RATIO) {
        trials[q] = trials[0] + length;
        trials[q + 1] = trials[0] - length;
      }
      line_heights(step, f, softenings[i], &pass, i, trials, TRIALS, heights);
      int best = 0;
      for (int q = 1; q < TRIALS; q++)
        best = heights[q] > heights[best] ? q : best;
      gains[i] += best > 0 ? heights[best] - heights[0] : 0;
      AT(x, i, m) = trials[best];
      AT(y, i, m) = free_to_variable(basis, trials[best]);
      tops[i] = fabs(AT(y, i, m)) > FAR ? INFINITY : heights[best] + priors[i];
      priors[i] += free_log_prior(basis, trials[best]);
    }
    pool_clear(step);
    lines_advance(&pass, matrix_cols(y, m, 1));
  }
  pool_free(scratch);
}

/* (x.rows): the heights reached; minus infinity for an ascent that has not come to rest. */
static double *ascend(pool *out, const node_function *f, matrix rows, matrix softenings, matrix x,
                      uint64_t seed) {
  double *heights = matrix_filled(out, 1, x.rows, -INFINITY).data;
  pool *scratch = pool_new(out), *step = pool_new(scratch);
  int64_t *active = spread_nodes(scratch, x.rows, x.rows), count = x.rows;
  random_stream stream = random_open(seed, "steps", 0);
  for (int pass = 0; pass < PASSES && count > 0; pass++) {
    pool_clear(step);
    matrix moving = matrix_pick_rows(step, x, active, count);
    double *gains = NEW(step, double, count), *tops = NEW(step, double, count);
    ascend_once(step, f, matrix_pick_rows(step, rows, active, count),
                matrix_pick_rows(step, softenings, active, count).data, moving,
                pow(STEP_RATIO, -random_uniform(&stream)), gains, tops);
    int64_t remaining = 0;
    for (int64_t i = 0; i < count; i++) {
      matrix_copy(matrix_rows(x, active[i], 1), matrix_rows(moving, i, 1));
      heights[active[i]] = gains[i] < 1 || tops[i] == INFINITY ? tops[i] : -INFINITY;
      if (gains[i] > SETTLED && tops[i] < INFINITY)
        active[remaining++] = active[i];
    }
    count = remaining;
  }
  pool_free(scratch);
  return heights;
}

/* A sample of the prior for `widening` 0, and for 1 one that is WIDEST_START times as far out. */
static void draw_start(const train *h, double widening, random_stream *stream, double *x) {
  for (int64_t m = 0; m < h->modes; m++) {
    exptt_basis basis = h->cores[m].basis;
    double y = basis_sample(basis, stream), factor = pow(WIDEST_START, widening);
    x[m] = basis == EXPTT_LEGENDRE ? free_from_variable(basis, y) * (1 + 3 * widening)
                                   : free_from_variable(basis, y * factor);
  }
}

static bool is_remote(const train *h, const double *x) {
  double square = 0; /* of about the normal variables with the same tails */
  for (int64_t m = 0; m < h->modes; m++)
    square += h->cores[m].basis == EXPTT_HERMITE    ? x[m] * x[m]
              : h->cores[m].basis == EXPTT_LAGUERRE ? 2 * exp(x[m])
                                                    : 0;
  return sqrt(square) > sqrt(2 * (double)h->modes) + REMOTE;
}

/* Ascent i belongs to representative i modulo their number. `ends` has its x, height and softening.
 */
static void keep_peaks(pool *out, const train *h, matrix ends, weight_map *map) {
  int64_t representatives = map->representative_rows.rows, count = 0,
          *kept = NEW(out, int64_t, ends.rows);
  matrix heights = matrix_cols(ends, h->modes, 1), softenings = matrix_cols(ends, h->modes + 1, 1);
  double *highest = matrix_filled(out, 1, representatives, -INFINITY).data;
  for (int64_t i = 0; i < ends.rows; i++)
    map->remote_growth = map->remote_growth || AT(heights, i, 0) == INFINITY;
  for (int64_t i = 0; i < ends.rows; i++) {
    bool softened = AT(softenings, i, 0) > 0;
    if (AT(heights, i, 0) == INFINITY ||
        ((map->remote_growth || softened) && is_remote(h, matrix_row(ends, i))))
      AT(heights, i, 0) = -INFINITY;
    highest[i % representatives] =
        fmax(highest[i % representatives], softened ? -INFINITY : AT(heights, i, 0));
  }
  map->owners = NEW(out, int64_t, ends.rows);
  for (int64_t i = 0; i < ends.rows; i++)
    if (AT(heights, i, 0) > (AT(softenings, i, 0) > 0
                                 ? -INFINITY
                                 : highest[i % representatives] - NEGLIGIBLE - (double)h->modes)) {
      map->owners[count] = i % representatives;
      kept[count++] = i;
    }
  map->peaks = matrix_pick_rows(out, matrix_cols(ends, 0, h->modes), kept, count);
  map->softenings = matrix_pick_rows(out, softenings, kept, count).data;
}

static void multistart_ascent(pool *out, const node_function *f, uint64_t seed, weight_map *map) {
  const train *h = f->argument;
  pool *scratch = pool_new(out);
  int64_t representatives = map->representative_rows.rows;
  int64_t each = imax(ASCENTS_PER_NODE, FEWEST_ASCENTS / representatives);
  int64_t count =
      (each + (f->singularity_count > 0 ? imax(each / 2, SOFTENINGS) : 0)) * representatives;
  range mine = my_part(pool_context(out), count);
  matrix ends = matrix_zeros(scratch, count, h->modes + 2);
  matrix own = my_rows(pool_context(out), ends), x = matrix_cols(own, 0, h->modes);
  matrix rows = matrix_unset(scratch, mine.count, h->spatial.cols),
         softenings = matrix_cols(own, h->modes + 1, 1);
  const double *means =
      multiply(scratch, NN, map->representative_rows, train_right_means(scratch, h)[0]).data;
  for (int64_t i = 0; i < mine.count; i++) {
    int64_t turn = (mine.first + i) / representatives,
            representative = (mine.first + i) % representatives;
    random_stream stream = random_open(seed, "climber", mine.first + i);
    draw_start(h, turn < each ? (double)turn / (double)(each - 1) : 0, &stream, matrix_row(x, i));
    matrix_copy(matrix_rows(rows, i, 1), matrix_rows(map->representative_rows, representative, 1));
    if (turn >= each)
      AT(softenings, i, 0) = singular_distance(f, means[representative]) /
                             pow(SOFTENING_RATIO, (double)(1 + turn % SOFTENINGS));
  }
  matrix_copy(matrix_cols(own, h->modes, 1),
              matrix_view(ascend(scratch, f, rows, softenings, x, seed), mine.count, 1));
  comm_complete_rows(scratch, ends);
  keep_peaks(out, h, ends, map);
  pool_free(scratch);
}

weight_map map_weight(pool *out, const node_function *f, int64_t rank, bool search, uint64_t seed) {
  const train *h = f->argument;
  profile *timing = &pool_context(out)->profile;
  const char *outer = profile_enter(timing, "samples");
  int64_t most = imax(FEWEST_EXTREME_NODES, rank);
  bool all = h->nodes <= SPREAD_NODES + FEWEST_EXTREME_NODES;
  int64_t count = all ? h->nodes : SPREAD_NODES;
  weight_map map = {
      .representatives = NEW(out, int64_t, count + most), .spread = count, .searched = search};
  memcpy(map.representatives, spread_nodes(out, h->nodes, count), (size_t)count * sizeof(int64_t));
  count += all ? 0 : extreme_nodes(out, h, f->outer ? 0 : ALIKE, most, map.representatives + count);
  map.representative_rows = rows_at_nodes(out, h->spatial, map.representatives, count);
  if (search)
    multistart_ascent(out, f, seed, &map);
  profile_enter(timing, outer);
  return map;
}

/* [i, m]: the slope of the height in x_m at point i. */
static matrix slopes_at(pool *out, const node_function *f, double softening, matrix rows,
                        matrix x) {
  matrix slopes = matrix_unset(out, x.rows, x.cols), y = points_from_free(out, f->argument, x);
  pool *scratch = pool_new(out), *step = pool_new(scratch);
  line_pass pass = lines_begin(scratch, f->argument, rows, y);
  for (int64_t m = 0; m < x.cols; m++) {
    for (int64_t i = 0; i < x.rows; i++) {
      double sides[] = {AT(x, i, m) - DIFFERENCE, AT(x, i, m) + DIFFERENCE}, heights[2];
      line_heights(step, f, softening, &pass, i, sides, 2, heights);
      AT(slopes, i, m) = (heights[1] - heights[0]) / (2 * DIFFERENCE);
    }
    pool_clear(step);
    lines_advance(&pass, matrix_cols(y, m, 1));
  }
  pool_free(scratch);
  return slopes;
}

/* Laplace's approximation after one step of Newton's method, made a little wider. */
gaussian peak_law(pool *out, const node_function *f, const weight_map *map, int64_t peak) {
  int64_t modes = map->peaks.cols;
  pool *scratch = pool_new(out);
  matrix mean = matrix_clone(out, matrix_rows(map->peaks, peak, 1));
  matrix ones = matrix_filled(scratch, modes + 1, 1, 1), x = multiply(scratch, NN, ones, mean);
  matrix_add(x, DIFFERENCE, matrix_identity(scratch, modes));
  matrix slopes = slopes_at(
      scratch, f, map->softenings[peak],
      multiply(scratch, NN, ones, matrix_rows(map->representative_rows, map->owners[peak], 1)), x);
  matrix hessian = matrix_rows(slopes, 0, modes), gradient = matrix_rows(slopes, modes, 1);
  gemm(NN, -1 / DIFFERENCE, matrix_rows(ones, 0, modes), gradient, 1 / DIFFERENCE, hessian);
  matrix axes = matrix_identity(scratch, modes);
  if (matrix_is_finite(slopes)) {
    axes = laplace_axes(scratch, hessian, LEAST_CURVATURE);
    matrix step = newton_step(scratch, axes, gradient);
    matrix_add(mean, fmin(1, 2 / sqrt(matrix_dot(step, gradient))), step);
  }
  matrix_scale(axes, sqrt(1 + 1 / sqrt((double)modes)));
  gaussian law = laplace_law(out, mean, axes);
  pool_free(scratch);
  return law;
}
