#include "holonomic/clearance.h"

#include "base/comm.h"
#include "base/round_off.h"
#include "tt/evaluate.h"
#include "tt/graded.h"

#include <inttypes.h>
#include <math.h>

enum { SAMPLES = 512, SEARCHED_NODES = 6, DESCENT_STEPS = 16, STEP_LENGTHS = 12 };
static const double RADIUS = 5, DIFFERENCE_STEP = 1e-5;
/* In each variable: where a bounded one is at its end, to round-off. */
static const double CORNER = 8;

/* How far h is from a barrier, as a function of the node and the variables. */
typedef struct {
  const exponent *e;
  barrier b;
  const char *name;
} barrier_distance;

/* The functions right of the nodes, at the images of the rows of `z`. */
static matrix frame_at(pool *out, const train *h, matrix z) {
  matrix y = matrix_clone(out, z);
  for (int64_t m = 0; m < h->modes; m++)
    for (int64_t i = 0; i < y.rows && h->cores[m].basis != EXPTT_HERMITE; i++) {
      double x = AT(z, i, m) / M_SQRT2;
      AT(y, i, m) = h->cores[m].basis == EXPTT_LEGENDRE ? erf(x) : -log(erfc(x) / 2);
    }
  frame_values frame = train_frame_values(out, h, y);
  for (int64_t i = 0; i < y.rows; i++)
    matrix_scale(matrix_rows(frame.values, i, 1), exp(frame.log_scale[i]));
  return frame.values;
}

static double side_at(const barrier_distance *s, int64_t j) {
  return s->b.side != 0 ? s->b.side : copysign(1, s->e->mean[j] - s->b.at);
}

static double mean_distance(const barrier_distance *s, int64_t j) {
  return side_at(s, j) * (s->e->mean[j] - s->b.at);
}

/* (1, frame.rows): node j's distances from the barrier, negative beyond it. */
static matrix distances(pool *out, const barrier_distance *s, int64_t j, matrix frame) {
  matrix d = matrix_filled(out, 1, frame.rows, mean_distance(s, j));
  gemm(NT, side_at(s, j), matrix_rows(s->e->varying->spatial, j, 1), frame, 1, d);
  return d;
}

static int64_t index_of_least(matrix row) {
  int64_t least = 0;
  for (int64_t i = 1; i < row.cols; i++)
    least = row.data[i] < row.data[least] ? i : least;
  return least;
}

static _Noreturn void refuse_node(const barrier_distance *s, int64_t j, const char *how) {
  static const char *const causes[] = {[BARRIER_SINGULARITY] = "has a singularity",
                                       [BARRIER_OVERFLOW] = "leaves the range of doubles",
                                       [BARRIER_TOO_FAR] = "is too far from its initial point"};
  const train *h = s->e->varying;
  exptt_context *context = pool_context(h->memory);
  double at = fabs(s->b.at) < 1e-9 ? 0 : s->b.at; /* a series stops just short of a singularity */
  refuse(context, "%s %s at %.6g, which h reaches%s: %s. Shift or scale h", s->name,
         causes[s->b.kind], at,
         h->scalar
             ? ""
             : pool_format(h->memory, " at node %" PRId64, my_part(context, h->nodes).first + j),
         how);
}

static double noise_at(const barrier_distance *s, int64_t j) {
  return INPUT_NOISE *
         (fabs(s->e->mean[j]) + matrix_norm(matrix_rows(s->e->varying->spatial, j, 1)));
}

static double checked(pool *scratch, const barrier_distance *s, int64_t j, double distance) {
  if (!(distance > noise_at(s, j)))
    refuse_node(s, j,
                pool_format(scratch, "its mean is %.6g, and it takes the value %.6g", s->e->mean[j],
                            s->b.at + side_at(s, j) * distance));
  return distance;
}

static void refuse_unbounded_slopes(pool *scratch, const barrier_distance *s) {
  const train *h = s->e->varying;
  matrix map = train_slope_map(scratch, h), slopes = matrix_unset(scratch, 1, h->modes);
  for (int64_t j = 0; j < h->spatial.rows; j++) {
    gemm(NN, side_at(s, j), matrix_rows(h->spatial, j, 1), map, 0, slopes);
    for (int64_t m = 0; m < h->modes; m++) {
      exptt_basis basis = h->cores[m].basis;
      double fall = basis == EXPTT_HERMITE ? fabs(slopes.data[m]) : -slopes.data[m];
      if (basis != EXPTT_LEGENDRE && fall > noise_at(s, j))
        refuse_node(s, j,
                    basis == EXPTT_HERMITE ? "it is Gaussian, and so takes every value"
                                           : "it is affine in an unbounded variable");
    }
  }
}

static matrix repeated_row(pool *out, matrix row, int64_t count) {
  return multiply(out, NN, matrix_filled(out, count, 1, 1), row);
}

static void keep_in_ball(matrix z, double radius) {
  matrix_scale(z, fmin(1, radius / matrix_norm(z)));
}

/* Moves `z` down the gradient, by the best of several lengths, and returns the distance there. */
static double descend(pool *scratch, const barrier_distance *s, int64_t j, matrix z,
                      double radius) {
  const train *h = s->e->varying;
  matrix near = repeated_row(scratch, z, z.cols + 1);
  matrix_add(matrix_rows(near, 1, z.cols), DIFFERENCE_STEP, matrix_identity(scratch, z.cols));
  matrix d = distances(scratch, s, j, frame_at(scratch, h, near));
  matrix slope = matrix_cols(d, 1, z.cols);
  matrix_add(slope, -d.data[0], matrix_filled(scratch, 1, z.cols, 1));
  double steepness = matrix_norm(slope);
  matrix tried = repeated_row(scratch, z, STEP_LENGTHS + 1);
  for (int i = 1; i <= STEP_LENGTHS && steepness > 0; i++) {
    matrix_add(matrix_rows(tried, i, 1), -ldexp(8 * RADIUS, -i) / steepness, slope);
    keep_in_ball(matrix_rows(tried, i, 1), radius);
  }
  d = distances(scratch, s, j, frame_at(scratch, h, tried));
  int64_t best = index_of_least(d);
  matrix_copy(z, matrix_rows(tried, best, 1));
  return d.data[best];
}

static double least_distance(pool *parent, const barrier_distance *s, int64_t j, matrix samples,
                             matrix frame) {
  pool *scratch = pool_new(parent), *step = pool_new(scratch);
  int64_t start = index_of_least(distances(scratch, s, j, frame));
  matrix z = matrix_clone(scratch, matrix_rows(samples, start, 1));
  keep_in_ball(z, RADIUS);
  double least = INFINITY;
  for (int i = 0; i < DESCENT_STEPS; i++) {
    pool_clear(step);
    double before = least;
    least = checked(step, s, j, descend(step, s, j, z, RADIUS));
    if (least > 0.999 * before)
      break;
  }
  double farther = least;
  for (int i = 0; i < DESCENT_STEPS && farther > noise_at(s, j); i++) {
    pool_clear(step);
    double before = farther;
    farther = descend(step, s, j, z, CORNER * sqrt((double)z.cols));
    if (farther > 0.9 * before)
      break;
  }
  least = farther > noise_at(s, j) ? farther : least;
  pool_free(scratch);
  return least;
}

double barrier_clearance(pool *parent, const exponent *e, barrier b, const char *function_name) {
  pool *scratch = pool_new(parent), *step = pool_new(scratch);
  const train *h = e->varying;
  barrier_distance s = {e, b, function_name};
  if (b.kind == BARRIER_SINGULARITY && e->shape == SHAPE_AFFINE)
    refuse_unbounded_slopes(scratch, &s);
  matrix samples = matrix_zeros(scratch, SAMPLES, h->modes); /* the first is the median */
  random_stream stream = random_open(0, "clearance", 0);
  for (int64_t i = h->modes; i < SAMPLES * h->modes; i++)
    samples.data[i] = random_normal(&stream);
  matrix frame = frame_at(scratch, h, samples);
  matrix shares = matrix_unset(scratch, 1, h->spatial.rows); /* of the mean's distance, left over */
  double least = INFINITY;
  for (int64_t j = 0; j < h->spatial.rows; j++) {
    pool_clear(step);
    matrix d = distances(step, &s, j, frame);
    double nearest = checked(step, &s, j, fmin(d.data[index_of_least(d)], mean_distance(&s, j)));
    shares.data[j] = nearest / mean_distance(&s, j);
    least = fmin(least, nearest);
  }
  for (int64_t i = 0; i < imin(SEARCHED_NODES, shares.cols); i++) {
    int64_t j = index_of_least(shares);
    shares.data[j] = INFINITY;
    least = fmin(least, least_distance(scratch, &s, j, samples, frame));
  }
  pool_free(scratch);
  return -comm_max_of(pool_context(parent), -least);
}
