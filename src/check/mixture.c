#include "check/mixture.h"

#include "base/comm.h"
#include "basis/free_variable.h"
#include "linalg/tall.h"
#include "sampling/free_points.h"
#include "sampling/gaussian_mixture.h"
#include "sampling/rosenblatt.h"
#include "sampling/weights.h"
#include "tt/affine.h"
#include "tt/nodes.h"
#include "tt/terms.h"

#include <math.h>

/* Of every four samples, two follow u^2 rho, one rho, and one the peaks, or rho if there are none.
 */
enum { GROUP = 4, GRID_FINENESS = 4, MOST_LAWS = 16 };
/* u has a peak right if its relative error there is below COVERED, and below this many times the
 * expected error. Then the samples of u^2 rho see the error there well enough. */
static const double COVERED = 0.1, COVERED_ERRORS = 10;
/* So many variables of a sample of rho, on average, are uniform over their range instead. */
static const double WIDE_VARIABLES = 3;

typedef struct {
  const train *u;
  double wide_share;       /* the chance of each variable to be one of them */
  matrix representatives;  /* the rows of u, or for a train of terms the slopes of h */
  gaussian_mixture missed; /* a law at each peak that u lacks, with even shares */
} mixture;

/* (peaks): log ((u - f)^2 rho / |u|^2) at each softened peak and each that u lacks, and
 * minus infinity at the others. `representatives` has the rows of u, and their log_scale in a last
 * column.
 */
static double *missed_heights(pool *out, const node_function *f, const weight_map *map,
                              const train *u, matrix representatives, double covered) {
  double *heights = NEW(out, double, map->peaks.rows);
  matrix y = points_from_free(out, u, map->peaks),
         of_h = train_shared_values(out, f->argument, y, NULL);
  frame_values of_u = train_frame_values(out, u, y);
  for (int64_t k = 0; k < y.rows; k++) {
    const double *row = matrix_row(representatives, map->owners[k]);
    double exact = vector_dot(matrix_row(of_h, k),
                              matrix_row(map->representative_rows, map->owners[k]), of_h.cols);
    double log_exact =
        node_function_weighted(f, &exact, &(double){0}, 1) - row[representatives.cols - 1];
    double value = unscaled(vector_dot(matrix_row(of_u.values, k), row, representatives.cols - 1),
                            of_u.log_scale[k] - log_exact);
    double miss = fmin(fabs(value - exact), 1e300);
    heights[k] =
        miss <= covered * fabs(exact) && map->softenings[k] == 0
            ? -INFINITY
            : 2 * (log(miss) + log_exact) + free_prior_log_density(u, matrix_row(map->peaks, k));
  }
  return heights;
}

/* Local. The highest of the missed peaks first; a law stands for all peaks within its reach. */
static void choose_laws(pool *out, const node_function *f, const weight_map *map, double *heights,
                        gaussian_mixture *missed) {
  while (missed->count < MOST_LAWS) {
    int64_t top = 0;
    for (int64_t k = 1; k < map->peaks.rows; k++)
      top = heights[k] > heights[top] ? k : top;
    if (!(heights[top] > -INFINITY))
      break;
    gaussian law = peak_law(out, f, map, top);
    mixture_add(missed, law, 1);
    const double *squares = gaussian_squares(out, &law, map->peaks);
    for (int64_t k = 0; k < map->peaks.rows; k++)
      if (k == top || sqrt(squares[k]) < 2)
        heights[k] = -INFINITY;
  }
  matrix_scale(matrix_view(missed->shares, 1, missed->count), 1 / (double)missed->count);
}

static mixture mixture_for(pool *out, const node_function *f, const weight_map *map, const train *u,
                           double expected) {
  int64_t count = map->representative_rows.rows;
  if (u->terms)
    return (mixture){u, .representatives = affine_rows_in(map->representative_rows).slopes};
  mixture q = {.u = u,
               .representatives = rows_at_nodes(out, u->spatial, map->representatives, count)};
  q.wide_share =
      map->searched && !map->remote_growth ? fmin(WIDE_VARIABLES / (double)u->modes, 0.5) : 0;
  if (map->peaks.rows > 0) {
    matrix scales = rows_at_nodes(out, matrix_view(u->log_scale, u->spatial.rows, 1),
                                  map->representatives, count);
    double *heights = missed_heights(out, f, map, u, matrix_beside(out, q.representatives, scales),
                                     fmin(COVERED, COVERED_ERRORS * expected));
    gaussian_mixture missed = mixture_new(out, MOST_LAWS);
    if (is_root(pool_context(out)))
      choose_laws(out, f, map, heights, &missed);
    q.missed = mixture_shared(out, &missed);
  }
  for (int64_t g = 0; g < count; g++) /* a zero row has no density, so another stands in */
    if (matrix_largest(matrix_rows(q.representatives, g, 1)) == 0)
      AT(q.representatives, g, 0) = 1;
  return q;
}

static double draw_prior_or_uniform(const mixture *q, core c, random_stream *stream) {
  if (!(q->wide_share > 0 && random_uniform(stream) < q->wide_share))
    return basis_sample(c.basis, stream);
  interval span = free_range(c.basis, c.size);
  return free_to_variable(c.basis, span.low + (span.high - span.low) * random_uniform(stream));
}

static matrix draw_groups(pool *out, const mixture *q, range groups, uint64_t seed) {
  const train *u = q->u;
  matrix points = matrix_unset(out, 2 * groups.count, 2 * u->modes); /* one of each half in a row */
  matrix starts = matrix_unset(out, points.rows, q->representatives.cols);
  random_stream *streams = NEW(out, random_stream, points.rows);
  for (int64_t i = 0; i < points.rows; i++) {
    int64_t pair = 2 * groups.first + i;
    streams[i] = random_open(seed, "check", pair);
    matrix y = matrix_cols(matrix_rows(points, i, 1), 0, u->modes);
    if (q->missed.count > 0 && i % 2 == 1) {
      const gaussian *law = &q->missed.laws[pair / 2 % q->missed.count];
      matrix_copy(y, points_from_free(out, u, gaussian_draw(out, law, &streams[i])));
      for (int64_t m = 1 + random_index(&streams[i], 2 * u->modes); m < u->modes; m++)
        y.data[m] = basis_sample(u->cores[m].basis, &streams[i]);
    } else {
      for (int64_t m = 0; m < u->modes; m++)
        y.data[m] = draw_prior_or_uniform(q, u->cores[m], &streams[i]);
    }
    matrix_copy(matrix_rows(starts, i, 1),
                matrix_rows(q->representatives, pair % q->representatives.rows, 1));
  }
  for (int64_t i = 0; u->terms && i < starts.rows * starts.cols; i++)
    starts.data[i] = 2 * starts.data[i] + random_normal(&streams[i / starts.cols]);
  matrix_copy(matrix_cols(points, u->modes, u->modes),
              u->terms ? starts : train_sample_square(out, u, starts, streams, GRID_FINENESS));
  return matrix_reshape(points, GROUP * groups.count, u->modes);
}

/* The logarithm of the density of draw_prior_or_uniform over rho. */
static double log_wide_ratio(const mixture *q, const double *x) {
  double sum = 0;
  for (int64_t m = 0; m < q->u->modes && q->wide_share > 0; m++) {
    core c = q->u->cores[m];
    interval span = free_range(c.basis, c.size);
    double wide =
        x[m] >= span.low && x[m] <= span.high ? q->wide_share / (span.high - span.low) : 0;
    sum += log_sum(log1p(-q->wide_share), log(wide) - free_log_prior(c.basis, x[m]));
  }
  return sum;
}

/* The same for a peak's samples, where x = mean + factor z. The factor is triangular, so the law of
 * the first variables is that of the first z. */
static double log_peak_ratio(const train *u, const gaussian *law, const double *x,
                             const double *z) {
  double prefix = 0, sum = -INFINITY;
  for (int64_t m = 0; m < u->modes; m++) {
    prefix += basis_log_density(EXPTT_HERMITE, z[m]) - log(AT(law->factor, m, m)) -
              free_log_prior(u->cores[m].basis, x[m]);
    sum = log_sum(sum, prefix + (m + 1 < u->modes ? 0 : log((double)u->modes + 1)));
  }
  return sum - log(2 * (double)u->modes);
}

/* Local. (points.rows): the logarithm of the mixture's density over rho, up to a constant. */
static double *log_ratios(pool *out, const mixture *q, matrix points, frame_values of_u) {
  double *ratios = NEW(out, double, points.rows), prior_share = q->missed.count > 0 ? 0.5 : 1;
  frame_values at = q->u->terms ? exp_values(out, q->representatives, points)
                                : (frame_values){multiply(out, NT, of_u.values, q->representatives),
                                                 of_u.log_scale};
  matrix x = points_to_free(out, q->u, points);
  for (int64_t i = 0; i < points.rows; i++) {
    double log_norm = log(matrix_norm(matrix_rows(at.values, i, 1))) + at.log_scale[i];
    ratios[i] = log_sum(log(prior_share) + log_wide_ratio(q, matrix_row(x, i)),
                        2 * log_norm - log((double)q->representatives.rows));
  }
  for (int64_t k = 0; k < q->missed.count; k++) {
    matrix z = gaussian_backward(out, &q->missed.laws[k], x);
    for (int64_t i = 0; i < x.rows; i++)
      ratios[i] = log_sum(ratios[i], log(q->missed.shares[k] / 2) +
                                         log_peak_ratio(q->u, &q->missed.laws[k], matrix_row(x, i),
                                                        matrix_row(z, i)));
  }
  return ratios;
}

weighted_samples draw_mixture(pool *out, const node_function *f, const weight_map *map,
                              const train *u, double expected, int64_t count, uint64_t seed) {
  pool *scratch = pool_new(out);
  mixture q = mixture_for(scratch, f, map, u, expected);
  matrix points = draw_groups(scratch, &q, my_part(pool_context(out), count / GROUP), seed);
  frame_values of_u = train_frame_values(scratch, u, points);
  double *log_roots = log_ratios(scratch, &q, points, of_u);
  for (int64_t i = 0; i < points.rows; i++) {
    log_roots[i] /= -2;
    matrix_scale(matrix_rows(of_u.values, i, 1), exp(of_u.log_scale[i] + log_roots[i]));
  }
  weighted_samples s;
  s.points = comm_gather_rows(out, points);
  s.log_roots = comm_gather_rows(out, matrix_view(log_roots, points.rows, 1)).data;
  s.h = train_shared_values(out, f->argument, s.points, NULL);
  s.u = comm_gather_rows(out, of_u.values);
  pool_free(scratch);
  return s;
}
