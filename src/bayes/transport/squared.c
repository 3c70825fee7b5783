/* Given the earlier variables, the marginal of u^2 at a knot is a squared norm. Between knots, the
 * density of t = P(Z < z) is taken as linear in t, so the map and its determinant are exact for
 * that density, whatever u is. */
#include "bayes/transport/squared.h"

#include "basis/law.h"
#include "sampling/rosenblatt.h"

#include <math.h>

/* Added to u^2, whose mean is 1. It bounds the weights where u has a zero. */
static const double FLOOR = 3e-3;

/* The ends of t's range count as two more knots. */
enum { EDGES = KNOTS + 2 };

typedef struct {
  const core *cores;
  double edges[EDGES]; /* t at the knots */
} squared_train;

knot_place place_among_knots(double z) {
  double place = (fmin(fmax(z / KNOT_REACH, -1), 1) + 1) / 2 * (KNOTS - 1);
  int64_t knot = imin((int64_t)place, KNOTS - 2);
  return (knot_place){knot, place - (double)knot};
}

static void set_edges(double *edges) {
  edges[0] = 0;
  edges[EDGES - 1] = 1;
  for (int j = 0; j < KNOTS; j++)
    edges[1 + j] = normal_below(KNOT_REACH * (2.0 * j / (KNOTS - 1) - 1));
}

void knot_masses(double *masses) {
  double edges[EDGES];
  set_edges(edges);
  for (int j = 0; j < KNOTS; j++)
    masses[j] = (edges[j + 2] - edges[j]) / 2;
  masses[0] += edges[1] / 2;
  masses[KNOTS - 1] += edges[1] / 2;
}

/* Maps one variable, whose density in t has these `heights` (KNOTS) up to a factor. A positive one
 * is mirrored, since only small probabilities keep their digits. Returns the density at x. */
static double map_variable(const double *edges, const double *heights, direction way,
                           double *value) {
  bool mirrored = *value > 0;
  double p[EDGES], below[EDGES], given = normal_below(-fabs(*value)), height;
  for (int j = 0; j < EDGES; j++) {
    int64_t knot = iclamp(j - 1, 0, KNOTS - 1);
    p[j] = heights[mirrored ? KNOTS - 1 - knot : knot];
  }
  linear_density d = {EDGES, edges, p, below};
  double total = linear_density_sum(d);
  double result =
      normal_quantile(way == FORWARD ? linear_density_map(d, true, given * total, &height)
                                     : linear_density_map(d, false, given, &height) / total);
  *value = mirrored ? -result : result;
  return height / total;
}

static void apply_to_block(pool *scratch, const squared_train *u, direction way, matrix points,
                           double *log_det) {
  matrix left = matrix_filled(scratch, points.rows, 1, 1);
  for (int64_t m = 0; m < points.cols; m++) {
    core c = u->cores[m];
    matrix values = multiply(scratch, NN, left, core_wide(c));
    left = matrix_unset(scratch, points.rows, c.right);
    for (int64_t n = 0; n < points.rows; n++) {
      matrix at = matrix_of_row(values, n, KNOTS, c.right);
      double heights[KNOTS], given = AT(points, n, m);
      for (int j = 0; j < KNOTS; j++) {
        heights[j] = FLOOR;
        for (int64_t b = 0; b < c.right; b++)
          heights[j] += AT(at, j, b) * AT(at, j, b);
      }
      double density = map_variable(u->edges, heights, way, &AT(points, n, m));
      double x = way == FORWARD ? AT(points, n, m) : given;
      double z = way == FORWARD ? given : AT(points, n, m);
      log_det[n] += (x * x - z * z) / 2 - log(density);
      knot_place place = place_among_knots(x);
      for (int64_t b = 0; b < c.right; b++)
        AT(left, n, b) =
            (1 - place.share) * AT(at, place.knot, b) + place.share * AT(at, place.knot + 1, b);
    }
  }
}

static void apply_squared(pool *scratch, const void *data, direction way, matrix points,
                          double *log_det) {
  enum { BLOCK = 64 };
  for (int64_t first = 0; first < points.rows; first += BLOCK) {
    apply_to_block(scratch, data, way, matrix_block(points, first, BLOCK), log_det + first);
    pool_clear(scratch);
  }
}

const layer *squared_layer(pool *out, const layer *outer, const core *cores, int64_t width) {
  squared_train *u = NEW(out, squared_train, 1);
  u->cores = cores;
  set_edges(u->edges);
  layer l = {outer, width, apply_squared, u};
  return pool_copy(out, &l, 1, sizeof l);
}
