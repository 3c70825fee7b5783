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

/* The first so many axes of a cell span a simplex, and each further one an interval. */
static int simplex_axes(const cell_kind *kind) {
  return kind->linear == TETRAHEDRON                         ? 3
         : kind->linear == TRIANGLE || kind->linear == PRISM ? 2
                                                             : 0;
}

/* A simplex has the barycentric coordinates x_a and 1 - sum x_a; an interval has x_a and 1 - x_a.
 */
static void lagrange_shape(const cell_kind *kind, int point, const double x[3], double shape[4]) {
  int order = kind->order, rest_level = order;
  double rest = 1, rest_gradient[3] = {0};
  shape[0] = 1;
  for (int axis = 0; axis < imin(kind->dimension, 3); axis++) {
    int level = cell_lattice(kind, point, axis) * order / 2;
    double up[3] = {0}, down[3] = {0};
    up[axis] = 1;
    down[axis] = -1;
    multiply_barycentric(shape, order, level, x[axis], up);
    if (axis >= simplex_axes(kind)) {
      multiply_barycentric(shape, order, order - level, 1 - x[axis], down);
      continue;
    }
    rest -= x[axis];
    rest_level -= level;
    rest_gradient[axis] = -1;
  }
  if (simplex_axes(kind) > 0)
    multiply_barycentric(shape, order, rest_level, rest, rest_gradient);
}

/* An incomplete cell is the complete one whose centres follow from the points around them: -1/4 of
 * each corner, and 1/2 of each edge's middle for a face, or 1/4 for a hexahedron. */
static void product_shape(const cell_kind *kind, int point, const double x[3], double shape[4]) {
  lagrange_shape(kind, point, x, shape);
  int complete = cell_kinds[kind->linear + (kind->order - 1) * LINEAR_KINDS].points;
  for (int centre = kind->points; centre < complete; centre++) {
    double part[4] = {0},
           weight = point < kind->corners || centre == CELL_POINT_LIMIT - 1 ? 0.25 : 0.5;
    if (cell_mirror_image(kind, point, centre) >= 0)
      lagrange_shape(kind, centre, x, part);
    for (int k = 0; k < 4; k++)
      shape[k] += (point < kind->corners ? -weight : weight) * part[k];
  }
}

/* The reference cell is a cube, whose top is the apex. With t = 1 - z, and the shapes L and Q of
 * the linear and the quadratic base, the shapes are t L and z; or t^2 Q - z t L at a corner, t^2 Q
 * beside it, 4 z t L above it, and z (2 z - 1). Each side is then a linear or quadratic triangle.
 */
static void pyramid_shape(const cell_kind *kind, int point, const double x[3], double shape[4]) {
  enum { APEX = 4, FIRST_SLANTED = 9 };
  const double up[3] = {0, 0, 1}, z = x[2], t = 1 - z;
  double linear[4] = {0};
  if (point == APEX) {
    shape[0] = 1;
    multiply_barycentric(shape, kind->order, kind->order, z, up);
    return;
  }
  if (point < APEX || point >= FIRST_SLANTED)
    lagrange_shape(&cell_kinds[QUADRILATERAL], point % FIRST_SLANTED, x, linear);
  if (kind->order == 2)
    multiply_shape(linear, point < APEX ? -z : 4 * z, point < APEX ? -1 : 4, up);
  if (kind->order == 2 && point < FIRST_SLANTED)
    product_shape(&cell_kinds[QUADRILATERAL_8], point - (point > APEX), x, shape);
  multiply_shape(shape, t, -1, up);
  for (int k = 0; k < 4; k++)
    shape[k] += linear[k];
  multiply_shape(shape, t, -1, up);
}

void shape_at(const cell_kind *kind, int point, const double x[3], double shape[4]) {
  (kind->linear == PYRAMID ? pyramid_shape : product_shape)(kind, point, x, shape);
}

static void add_point(cell_rule *rule, const cell_kind *kind, const double x[3], double weight) {
  for (int i = 0; i < kind->points; i++)
    shape_at(kind, i, x, rule->shapes[rule->count][i]);
  rule->weights[rule->count++] = weight;
}

/* A point of the simplex's rule, times Gauss rules with order + 1 points along the other axes. */
static void add_products(cell_rule *rule, const cell_kind *kind, const double start[3],
                         double factor) {
  const double points[2][3] = {{0.5 - sqrt(1.0 / 12), 0.5 + sqrt(1.0 / 12)},
                               {0.5 - sqrt(0.15), 0.5, 0.5 + sqrt(0.15)}};
  const double weights[2][3] = {{0.5, 0.5}, {5.0 / 18, 8.0 / 18, 5.0 / 18}};
  int side = kind->order + 1;
  for (int q = 0; q < (int)lround(pow(side, kind->dimension - simplex_axes(kind))); q++) {
    double x[3] = {start[0], start[1], start[2]}, weight = factor;
    for (int axis = simplex_axes(kind), rest = q; axis < kind->dimension; axis++, rest /= side) {
      x[axis] = points[kind->order - 1][rest % side];
      weight *= weights[kind->order - 1][rest % side];
    }
    add_point(rule, kind, x, weight);
  }
}

/* The centroid; or orbits of the barycentric point (a, ..., a, 1 - dimension a), each given as a
 * and the share of one point. The stiffness of a linear prism needs degree 2. */
static void fill_rule(cell_rule *rule, const cell_kind *kind) {
  static const double orbits[2][2][2] = {
      {{0.44594849091596489, 0.22338158967801147}, {0.091576213509770743, 0.10995174365532187}},
      {{0.32816330251638169, 0.13621784253708736}, {0.10804724989842860, 0.11378215746291264}}};
  static const double of_degree_2[2] = {1.0 / 6, 1.0 / 3};
  int dimension = simplex_axes(kind), count = dimension == 0     ? 0
                                              : kind->order == 2 ? 2
                                                                 : kind->linear == PRISM;
  double volume = dimension == 0   ? 1
                  : dimension == 2 ? 1.0 / 2
                                   : 1.0 / 6,
         centre = 1.0 / (dimension + 1);
  if (count == 0)
    add_products(rule, kind, (const double[]){centre, centre, centre}, volume);
  for (int q = 0; q < count * (dimension + 1); q++) {
    const double *orbit = count == 1 ? of_degree_2 : orbits[dimension == 3][q % 2];
    double x[4] = {orbit[0], orbit[0], orbit[0], orbit[0]};
    x[q / count] = 1 - dimension * orbit[0];
    add_products(rule, kind, x, volume * orbit[1]);
  }
}

const cell_rule *cell_rules(pool *out) {
  cell_rule *rules = NEW(out, cell_rule, CELL_KINDS);
  for (int k = 0; k < CELL_KINDS; k++) {
    rules[k].dimension = cell_kinds[k].dimension;
    rules[k].points = cell_kinds[k].points;
    fill_rule(&rules[k], &cell_kinds[k]);
  }
  return rules;
}

/* The wedge product of the tangents: its length is the Jacobian, and its direction the cell's
 * orientation. Returns how much it can change if each tangent changes by 1. */
static double wedge(int dimension, double t[3][3], double product[3]) {
  for (int i = 0; i < 3; i++)
    product[i] = dimension == 1 ? t[0][i]
                                : t[0][(i + 1) % 3] * t[1][(i + 2) % 3] -
                                      t[0][(i + 2) % 3] * t[1][(i + 1) % 3];
  if (dimension == 3)
    memcpy(product, (const double[]){space_dot(product, t[2]), 0, 0}, 3 * sizeof(double));
  double a = sqrt(space_dot(t[0], t[0])), b = sqrt(space_dot(t[1], t[1])),
         c = sqrt(space_dot(t[2], t[2]));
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
    double jacobian = sqrt(space_dot(product, product));
    if (q == 0)
      memcpy(first, product, sizeof first);
    mapped->is_collapsed |= !(jacobian > noise && isfinite(jacobian));
    mapped->is_tangled |= space_dot(product, first) < 0;
    mapped->weights[q] = rule->weights[q] * jacobian;
    mapped->measure += mapped->weights[q];
  }
}
