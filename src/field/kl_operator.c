#include "field/kl_operator.h"

#include "base/call.h"
#include "base/comm.h"
#include "base/route.h"
#include "basis/quadrature.h"
#include "field/direct_sum.h"
#include "mesh/geometry.h"

#include <math.h>

enum { CHECKED_PLACES = 256, KINK_POINTS = 16 };

static bounding_box box_around(exptt_context *context, matrix a, matrix b) {
  double ends[2][3] = {{-INFINITY, -INFINITY, -INFINITY}, {-INFINITY, -INFINITY, -INFINITY}};
  for (int64_t j = 0; j < a.rows + b.rows; j++)
    for (int64_t axis = 0; axis < imin(a.cols, 3); axis++) {
      double x = j < a.rows ? AT(a, j, axis) : AT(b, j - a.rows, axis);
      ends[0][axis] = fmax(ends[0][axis], -x);
      ends[1][axis] = fmax(ends[1][axis], x);
    }
  comm_max(context, (double *)ends, 6);
  bounding_box box = {0};
  for (int64_t axis = 0; axis < imin(a.cols, 3); axis++) {
    box.low[axis] = -ends[0][axis];
    box.extent[axis] = ends[0][axis] + ends[1][axis];
  }
  return box;
}

static void to_lengths(matrix places, const double *origin, const double *lengths) {
  for (int64_t j = 0; j < places.rows; j++)
    for (int64_t axis = 0; axis < places.cols; axis++)
      AT(places, j, axis) = (AT(places, j, axis) - origin[axis]) / lengths[axis];
}

/* The mean of the correlation over the distances from 0 to `reach`. */
static double mean_correlation(const correlation *c, const quadrature *rule, double reach) {
  double mean = 0;
  for (int64_t q = 0; q < rule->count; q++)
    mean += pow(AT(rule->transform, q, 0), 2) *
            correlation_at(c, pow(reach * (1 + rule->points[q]) / 2, 2));
  return mean;
}

/* A rough kernel's kink costs a rule the order dimension + 1, which is below that of P2 on lines
 * alone. There, the diagonal makes each row exact for constants on its own cell of three places. */
static void correct_kinks(pool *scratch, kl_operator *a) {
  quadrature rule = quadrature_new(scratch, EXPTT_LEGENDRE, KINK_POINTS);
  for (int64_t i = 0; i < a->places.rows; i++) {
    matrix cell = matrix_rows(a->places, i - i % 3, 3);
    double square = 0, share = 0.5 + sqrt(0.15) * (double)(i % 3 - 1);
    for (int64_t axis = 0; axis < cell.cols; axis++)
      square += pow(AT(cell, 2, axis) - AT(cell, 0, axis), 2);
    double length = sqrt(square / 0.6);
    double mean = share * mean_correlation(&a->correlation, &rule, share * length) +
                  (1 - share) * mean_correlation(&a->correlation, &rule, (1 - share) * length);
    for (int64_t k = 0; k < 3; k++)
      a->corrections[i] += pow(a->roots[i - i % 3 + k], 2) *
                           (mean - correlation_of(&a->correlation, matrix_row(a->places, i),
                                                  matrix_row(cell, k), cell.cols));
  }
}

kl_operator kl_operator_new(pool *out, const exptt_mesh *mesh, correlation c,
                            const double *lengths) {
  exptt_context *context = pool_context(out);
  domain_rule rule = mesh_rule(out, mesh);
  int64_t count = rule.places.rows;
  kl_operator a = {.correlation = c, .places = rule.places, .roots = rule.weights};
  a.size = comm_count(context, count);
  a.mine = (range){comm_count_before(pool_context(out), count), count};
  a.nodes = mesh->element == P2 ? matrix_clone(out, mesh->points) : a.places;
  bounding_box box = box_around(context, a.places, a.nodes);
  to_lengths(a.places, box.low, lengths);
  if (mesh->element == P2)
    to_lengths(a.nodes, box.low, lengths);
  a.box = box_around(context, a.places, a.nodes);
  if (!(a.box.extent[0] + a.box.extent[1] + a.box.extent[2] < 1e100))
    refuse(context, "field.length is too short for the size of the mesh");
  for (int64_t k = 0; k < count; k++)
    a.roots[k] = sqrt(rule.weights[k] / mesh->measure);
  a.diagonal = a.corrections = NEW(out, double, count);
  if (count > 0 && mesh->element == P2 && mesh_kind(mesh, 0)->dimension == 1)
    correct_kinks(out, &a);
  return a;
}

kl_operator kl_operator_on_grid(pool *out, const kl_operator *exact, int64_t budget) {
  kl_operator a = *exact;
  matrix all = a.nodes.data == a.places.data ? a.places : matrix_above(out, a.places, a.nodes);
  kernel_grid grid = kernel_grid_new(out, &a.correlation, a.box, all, budget);
  a.grid = pool_copy(out, &grid, 1, sizeof grid);
  a.diagonal = NEW(out, double, a.mine.count);
  for (int64_t k = 0; k < a.mine.count; k++) {
    double smoothed = kernel_grid_diagonal(a.grid, matrix_row(a.places, k), a.places.cols);
    a.diagonal[k] = a.corrections[k] + a.roots[k] * a.roots[k] * (1 - smoothed);
  }
  return a;
}

void kl_operator_store(pool *out, kl_operator *a) {
  if (a->stored)
    return;
  stored_kernel kernel = stored_kernel_new(out, &a->correlation, a->places);
  a->stored = pool_copy(out, &kernel, 1, sizeof kernel);
}

/* Each row of `data` is a place, then its root and its correction. */
typedef struct {
  const correlation *correlation;
  matrix data;
} whole_operator;

static double dense_entry(const void *operand, int64_t row, int64_t col) {
  const whole_operator *a = operand;
  int64_t axes = a->data.cols - 2;
  const double *x = matrix_row(a->data, row), *z = matrix_row(a->data, col);
  return x[axes] * correlation_of(a->correlation, x, z, axes) * z[axes] +
         (row == col ? x[axes + 1] : 0);
}

leading_pairs kl_dense_pairs(pool *out, const kl_operator *a, int64_t count) {
  pool *scratch = pool_new(out);
  matrix factors = matrix_beside(scratch, matrix_view(a->roots, a->mine.count, 1),
                                 matrix_view(a->corrections, a->mine.count, 1));
  whole_operator whole = {&a->correlation,
                          comm_gather_rows(scratch, matrix_beside(scratch, a->places, factors))};
  leading_pairs pairs = cyclic_eigen(out, a->size, dense_entry, &whole, count, a->mine);
  pool_free(scratch);
  return pairs;
}

/* sums[i, :] = sum_k c(targets[i], x_k) sqrt(w_k) vectors[k, :]. `stored` needs the places as
 * targets. */
static void kernel_sum(pool *parent, const kl_operator *a, const kernel_grid *grid,
                       const stored_kernel *stored, matrix vectors, matrix targets, matrix sums) {
  pool *scratch = pool_new(parent);
  matrix charges = matrix_clone(scratch, vectors);
  matrix_scale_rows(charges, a->roots);
  if (stored)
    stored_sum(scratch, stored, charges, sums);
  else if (grid)
    grid_sum(scratch, grid, a->places, charges, targets, sums);
  else
    direct_sum(scratch, &a->correlation, a->places, charges, targets, sums);
  pool_free(scratch);
}

static void integrate_at_places(pool *parent, const kl_operator *a, matrix vectors, matrix values) {
  kernel_sum(parent, a, a->grid, a->stored, vectors, a->places, values);
  for (int64_t k = 0; k < values.rows; k++) {
    double factor = a->roots[k] > 0 ? a->diagonal[k] / a->roots[k] : 0;
    for (int64_t m = 0; m < values.cols; m++)
      AT(values, k, m) += factor * AT(vectors, k, m);
  }
}

static void apply(pool *parent, const void *operand, matrix x, matrix y) {
  const kl_operator *a = operand;
  integrate_at_places(parent, a, x, y);
  matrix_scale_rows(y, a->roots);
}

leading_pairs kl_iterated_pairs(pool *out, const kl_operator *a, lanczos_goal goal) {
  return lanczos(out, apply, a, goal, a->mine);
}

void kl_integrate(pool *parent, const kl_operator *a, matrix vectors, matrix values) {
  if (a->nodes.data == a->places.data)
    integrate_at_places(parent, a, vectors, values);
  else
    kernel_sum(parent, a, a->grid, NULL, vectors, a->nodes, values);
}

/* One from each of CHECKED_PLACES strata of equal weight, so that a plain mean estimates an
 * integral. Returns how many of them this process has. */
static int64_t choose_places(pool *scratch, const kl_operator *a, int64_t *chosen) {
  double passed = sum_before(scratch, vector_dot(a->roots, a->roots, a->mine.count));
  int64_t count = 0, k = 0;
  double start = passed;
  for (int64_t stratum = 0; stratum < CHECKED_PLACES; stratum++) {
    random_stream stream = random_open(0, "checked places", stratum);
    double mark = ((double)stratum + random_uniform(&stream)) / CHECKED_PLACES;
    for (; k < a->mine.count && passed + a->roots[k] * a->roots[k] <= mark; k++)
      passed += a->roots[k] * a->roots[k];
    if (mark >= start && k < a->mine.count)
      chosen[count++] = k;
  }
  return count;
}

/* The mode g = sqrt(lambda) phi is off by about (C phi - lambda phi) / sqrt(lambda). */
double kl_pair_error(pool *parent, const kl_operator *a, leading_pairs pairs) {
  pool *scratch = pool_new(parent);
  int64_t chosen[CHECKED_PLACES], count = choose_places(scratch, a, chosen);
  matrix sums = matrix_unset(scratch, count, pairs.vectors.cols);
  kernel_sum(scratch, a, NULL, NULL, pairs.vectors,
             matrix_pick_rows(scratch, a->places, chosen, count), sums);
  double missed = 0, total = 0;
  for (int64_t m = 0; m < sums.cols; m++) {
    total += pairs.values[m];
    for (int64_t i = 0; i < count; i++) {
      double phi = AT(pairs.vectors, chosen[i], m) / a->roots[chosen[i]];
      missed += pow(AT(sums, i, m) + (a->corrections[chosen[i]] - pairs.values[m]) * phi, 2) /
                pairs.values[m];
    }
  }
  pool_free(scratch);
  return sqrt(comm_sum_of(pool_context(parent), missed) / CHECKED_PLACES / total);
}
