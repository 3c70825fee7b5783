#include "mesh/cell_rule.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* A shape function is a product of factors, each a function of one coordinate whose gradient is
 * `gradient`. This multiplies one in, by the product rule. */
static void multiply_shape(double shape[4], double value, double slope, const double gradient[3]) {
  for (int axis = 0; axis < 3; axis++)
    shape[1 + axis] = shape[1 + axis] * value + shape[0] * slope * gradient[axis];
  shape[0] *= value;
}

/* The factor of a barycentric coordinate t, for a point at which order * t is `level`. */
static void multiply_barycentric(double shape[4], int order, int level, double t,
                                 const double gradient[3]) {
  for (int k = 0; k < level; k++)
    multiply_shape(shape, (order * t - k) / (k + 1), (double)order / (k + 1), gradient);
}

/* A simplex has the barycentric coordinates x_a and 1 - sum x_a; a box has x_a and each 1 - x_a. */
void shape_at(const cell_kind *kind, int point, const double x[3], double shape[4]) {
  int order = kind->order, rest_level = order;
  double rest = 1;
  shape[0] = 1;
  for (int axis = 0; axis < imin(kind->dimension, 3); axis++) {
    int level = cell_lattice(kind, point, axis) * order / 2;
    double up[3] = {0}, down[3] = {0};
    up[axis] = 1;
    down[axis] = -1;
    multiply_barycentric(shape, order, level, x[axis], up);
    if (!kind->simplex)
      multiply_barycentric(shape, order, order - level, 1 - x[axis], down);
    rest -= x[axis];
    rest_level -= level;
  }
  if (kind->simplex)
    multiply_barycentric(shape, order, rest_level, rest, (const double[]){-1, -1, -1});
}

static void add_point(cell_rule *rule, const cell_kind *kind, const double x[3], double weight) {
  for (int i = 0; i < kind->points; i++)
    shape_at(kind, i, x, rule->shapes[rule->count][i]);
  rule->weights[rule->count++] = weight;
}

/* Products of Gauss rules with order + 1 points. */
static void fill_box_rule(cell_rule *rule, const cell_kind *kind) {
  const double points[2][3] = {{0.5 - sqrt(1.0 / 12), 0.5 + sqrt(1.0 / 12)},
                               {0.5 - sqrt(0.15), 0.5, 0.5 + sqrt(0.15)}};
  const double weights[2][3] = {{0.5, 0.5}, {5.0 / 18, 8.0 / 18, 5.0 / 18}};
  int side = kind->order + 1;
  for (int q = 0; q < (int)lround(pow(side, kind->dimension)); q++) {
    double x[3] = {0}, weight = 1;
    for (int axis = 0, rest = q; axis < kind->dimension; axis++, rest /= side) {
      x[axis] = points[kind->order - 1][rest % side];
      weight *= weights[kind->order - 1][rest % side];
    }
    add_point(rule, kind, x, weight);
  }
}

/* The centroid; or two orbits of the barycentric point (a, ..., a, 1 - dimension a), each given as
 * a and the share of one point. */
static void fill_simplex_rule(cell_rule *rule, const cell_kind *kind) {
  static const double orbits[2][2][2] = {
      {{0.44594849091596489, 0.22338158967801147}, {0.091576213509770743, 0.10995174365532187}},
      {{0.32816330251638169, 0.13621784253708736}, {0.10804724989842860, 0.11378215746291264}}};
  int dimension = kind->dimension;
  double volume = dimension == 2 ? 1.0 / 2 : 1.0 / 6, centre = 1.0 / (dimension + 1);
  if (kind->order == 1)
    add_point(rule, kind, (const double[]){centre, centre, centre}, volume);
  for (int q = 0; kind->order == 2 && q < 2 * (dimension + 1); q++) {
    const double *orbit = orbits[dimension == 3][q % 2];
    double x[4] = {orbit[0], orbit[0], orbit[0], orbit[0]};
    x[q / 2] = 1 - dimension * orbit[0];
    add_point(rule, kind, x, volume * orbit[1]);
  }
}

const cell_rule *cell_rules(pool *out) {
  cell_rule *rules = NEW(out, cell_rule, CELL_KINDS);
  for (int k = 0; k < CELL_KINDS; k++) {
    rules[k].dimension = cell_kinds[k].dimension;
    rules[k].points = cell_kinds[k].points;
    (cell_kinds[k].simplex ? fill_simplex_rule : fill_box_rule)(&rules[k], &cell_kinds[k]);
  }
  return rules;
}

static double dot(const double a[3], const double b[3]) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

/* The wedge product of the tangents: its length is the Jacobian, and its direction the cell's
 * orientation. Returns how much it can change if each tangent changes by 1. */
static double wedge(int dimension, double t[3][3], double product[3]) {
  for (int i = 0; i < 3; i++)
    product[i] = dimension == 1 ? t[0][i]
                                : t[0][(i + 1) % 3] * t[1][(i + 2) % 3] -
                                      t[0][(i + 2) % 3] * t[1][(i + 1) % 3];
  if (dimension == 3)
    memcpy(product, (const double[]){dot(product, t[2]), 0, 0}, 3 * sizeof(double));
  double a = sqrt(dot(t[0], t[0])), b = sqrt(dot(t[1], t[1])), c = sqrt(dot(t[2], t[2]));
  return dimension == 1 ? 1 : dimension == 2 ? a + b : a * b + b * c + c * a;
}

void cell_rule_map(const cell_rule *rule, matrix points, mapped_rule *mapped) {
  double first[3] = {0}, size = 0;
  for (int64_t i = 0; i < rule->points * points.cols; i++)
    size = fabs(points.data[i]) > size ? fabs(points.data[i]) : size;
  mapped->measure = 0;
  mapped->is_collapsed = mapped->is_tangled = false;
  for (int q = 0; q < rule->count; q++) {
    /* The place and the tangents, from the first point: map coordinates are large. */
    double sums[4][3] = {{0}}, product[3];
    for (int i = 1; i < rule->points; i++)
      for (int k = 0; k <= rule->dimension; k++)
        for (int64_t axis = 0; axis < points.cols; axis++)
          sums[k][axis] += rule->shapes[q][i][k] * (AT(points, i, axis) - AT(points, 0, axis));
    for (int64_t axis = 0; axis < points.cols; axis++)
      mapped->places[q][axis] = AT(points, 0, axis) + sums[0][axis];
    double noise = 4 * DBL_EPSILON * size * wedge(rule->dimension, sums + 1, product);
    double jacobian = sqrt(dot(product, product));
    if (q == 0)
      memcpy(first, product, sizeof first);
    mapped->is_collapsed |= !(jacobian > noise && isfinite(jacobian));
    mapped->is_tangled |= dot(product, first) < 0;
    mapped->weights[q] = rule->weights[q] * jacobian;
    mapped->measure += mapped->weights[q];
  }
}
