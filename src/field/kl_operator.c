#include "field/kl_operator.h"

#include "base/call.h"
#include "base/comm.h"
#include "basis/quadrature.h"
#include "field/proxy_sum.h"
#include "linalg/tall.h"

#include <math.h>
#include <string.h>

enum { KINK_POINTS = 16 };
/* A site within this share of the box's sides from it is near. The modes' signs depend on it. */
static const double SITE_MARGIN = 0.25;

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

kl_operator kl_operator_new(pool *out, correlation c, matrix places, double *weights, matrix nodes,
                            bool has_kinks) {
  exptt_context *context = pool_context(out);
  int64_t count = places.rows;
  kl_operator a = {
      .correlation = c, .places = places, .nodes = nodes, .roots = weights, .trace = 1};
  a.size = comm_count(context, count);
  a.mine = (range){comm_count_before(context, count), count};
  a.site_box = a.box = box_around(context, a.places, a.nodes);
  if (!(a.box.extent[0] + a.box.extent[1] + a.box.extent[2] < 1e100))
    refuse(context, "field.length is too short for the size of the mesh");
  for (int64_t k = 0; k < count; k++)
    a.roots[k] = sqrt(weights[k]);
  a.diagonal = a.corrections = NEW(out, double, count);
  if (count > 0 && has_kinks)
    correct_kinks(out, &a);
  return a;
}

bool kl_operator_is_near(const kl_operator *a, const double *site) {
  for (int64_t axis = 0; axis < imin(a->places.cols, 3); axis++)
    if (fabs(site[axis] - a->box.low[axis] - a->box.extent[axis] / 2) >
        (0.5 + SITE_MARGIN) * a->box.extent[axis])
      return false;
  return true;
}

void kl_operator_condition(kl_operator *a, const kriging *given, const double *variances,
                           exptt_context *context) {
  a->given = given;
  while (a->near_sites < given->sites.rows &&
         kl_operator_is_near(a, matrix_row(given->sites, a->near_sites)))
    a->near_sites++;
  double corners[2][3];
  memcpy(corners[0], a->box.low, sizeof a->box.low);
  memcpy(corners[1], a->box.high, sizeof a->box.high);
  a->site_box = box_around(context, (matrix){corners[0], 2, a->places.cols, 3},
                           matrix_rows(given->sites, 0, a->near_sites));
  double trace = 0;
  for (int64_t k = 0; k < a->mine.count; k++)
    trace += a->roots[k] * a->roots[k] * variances[k];
  a->trace = comm_sum_of(context, trace);
}

void kl_operator_store_sites(pool *out, kl_operator *a) {
  a->to_sites = matrix_unset(out, a->places.rows, a->given->sites.rows);
  correlation_table(&a->correlation, a->places, a->given->sites, a->to_sites);
}

kl_operator kl_operator_on_grid(pool *out, const kl_operator *exact, regular_grid layout) {
  kl_operator a = *exact;
  a.grid = kernel_grid_new(out, &a.correlation, layout, a.places.cols);
  a.diagonal = NEW(out, double, a.mine.count);
  for (int64_t k = 0; k < a.mine.count; k++) {
    double smoothed = kernel_grid_diagonal(a.grid, matrix_row(a.places, k));
    a.diagonal[k] = a.corrections[k] + a.roots[k] * a.roots[k] * (1 - smoothed);
  }
  return a;
}

kl_operator kl_operator_condensed(pool *out, const kl_operator *exact, regular_grid layout) {
  kl_operator a = *exact;
  a.grid = kernel_grid_new(out, &a.correlation, layout, a.places.cols);
  a.mass = grid_mass_new(out, layout, exact->places, exact->roots);
  a.size = layout.count;
  a.mine = a.mass->mine;
  a.places = a.grid->points;
  a.roots = a.mass->roots;
  a.diagonal = a.corrections = NULL;
  a.to_sites = (matrix){0};
  return a;
}

/* Each row of `data` is a place, then its root and its correction. */
typedef struct {
  const correlation *correlation;
  matrix data;
  matrix explained; /* as kriging_explained gives it, or without columns */
} whole_operator;

static double dense_entry(const void *operand, int64_t row, int64_t col) {
  const whole_operator *a = operand;
  int64_t axes = a->data.cols - 2;
  const double *x = matrix_row(a->data, row), *z = matrix_row(a->data, col);
  double explained =
      vector_dot(matrix_row(a->explained, row), matrix_row(a->explained, col), a->explained.cols);
  return x[axes] * (correlation_of(a->correlation, x, z, axes) - explained) * z[axes] +
         (row == col ? x[axes + 1] : 0);
}

leading_pairs kl_dense_pairs(pool *out, const kl_operator *a, int64_t count) {
  pool *scratch = pool_new(out);
  matrix factors = matrix_beside(scratch, matrix_view(a->roots, a->mine.count, 1),
                                 matrix_view(a->corrections, a->mine.count, 1));
  whole_operator whole = {
      &a->correlation,
      .data = comm_gather_rows(scratch, matrix_beside(scratch, a->places, factors))};
  whole.explained = a->given
                        ? comm_gather_rows(scratch, kriging_explained(scratch, a->given, a->places))
                        : matrix_cols(whole.data, 0, 0);
  leading_pairs pairs = cyclic_eigen(out, a->size, dense_entry, &whole, count, a->mine);
  pool_free(scratch);
  return pairs;
}

/* (sites, columns): the sums over the places at the sites, on all processes. */
static matrix sum_at_sites(pool *out, const kl_operator *a, matrix charges) {
  exptt_context *context = pool_context(out);
  matrix sites = a->given->sites, sums = matrix_zeros(out, sites.rows, charges.cols);
  int64_t gridded = a->gridded_sites;
  if (gridded > 0)
    grid_sum(out, a->grid, a->places, charges, my_rows(context, matrix_rows(sites, 0, gridded)),
             my_rows(context, matrix_rows(sums, 0, gridded)));
  if (a->to_sites.data)
    gemm(TN, 1, a->to_sites, charges, 0, sums);
  else
    add_own_sources(out, &a->correlation, a->places, charges,
                    matrix_rows(sites, gridded, sites.rows - gridded),
                    matrix_rows(sums, gridded, sites.rows - gridded));
  comm_sum_matrix(context, sums);
  return sums;
}

/* The charges at the sites that cancel these sums there. */
static matrix site_weights(pool *out, const kl_operator *a, matrix sums) {
  matrix solved = matrix_transposed(out, sums);
  cholesky_solve(a->given->factor, solved);
  matrix_scale(solved, -1);
  /* Large weights cancel, so all processes must have the same. */
  return comm_share(out, matrix_transposed(out, solved), 0);
}

/* Takes from the prior sums their kriging from the sites. With `rounded`, the sums over the gridded
 * sites go through the grid too. */
static void subtract_explained(pool *scratch, const kl_operator *a, bool rounded, matrix charges,
                               matrix targets, matrix sums) {
  exptt_context *context = pool_context(scratch);
  matrix sites = a->given->sites;
  matrix weights = site_weights(scratch, a, sum_at_sites(scratch, a, charges));
  int64_t gridded = rounded ? a->gridded_sites : 0;
  if (gridded > 0) {
    matrix part = matrix_unset(scratch, sums.rows, sums.cols);
    grid_sum(scratch, a->grid, my_rows(context, matrix_rows(sites, 0, gridded)),
             my_rows(context, matrix_rows(weights, 0, gridded)), targets, part);
    matrix_add(sums, 1, part);
  }
  if (a->to_sites.data && targets.data == a->places.data)
    gemm(NN, 1, a->to_sites, weights, 1, sums);
  else
    add_own_sources(scratch, &a->correlation, matrix_rows(sites, gridded, sites.rows - gridded),
                    matrix_rows(weights, gridded, sites.rows - gridded), targets, sums);
}

/* What the columns of `vectors` put at the places, for sums over them. Lanczos's method brings them
 * multiplied by the mass matrix. */
static matrix charges_of(pool *out, const kl_operator *a, bool in_iteration, matrix vectors) {
  matrix charges = matrix_unset(out, vectors.rows, vectors.cols);
  if (a->mass && !in_iteration)
    grid_mass_apply(out, a->mass, vectors, charges);
  else
    matrix_copy(charges, vectors);
  matrix_scale_rows(charges, a->roots);
  return charges;
}

/* sums[i, :] = sum_k c(targets[i], x_k) charges[k, :]. If the targets are the matrix of the places
 * itself, it adds what that lacks of A's diagonal. */
static void kernel_sum(pool *parent, const kl_operator *a, bool in_iteration, matrix vectors,
                       matrix targets, matrix sums) {
  pool *scratch = pool_new(parent);
  bool at_places = targets.data == a->places.data;
  matrix charges = charges_of(scratch, a, in_iteration, vectors);
  if (a->grid)
    grid_sum(scratch, a->grid, a->places, charges, targets, sums);
  else if (a->stored && at_places)
    stored_sum(scratch, a->stored, charges, sums);
  else
    direct_sum(scratch, &a->correlation, a->places, charges, targets, sums);
  if (a->given)
    subtract_explained(scratch, a, in_iteration, charges, targets, sums);
  for (int64_t k = 0; at_places && a->diagonal && k < sums.rows; k++) {
    double factor = a->roots[k] > 0 ? a->diagonal[k] / a->roots[k] : 0;
    for (int64_t m = 0; m < sums.cols; m++)
      AT(sums, k, m) += factor * AT(vectors, k, m);
  }
  pool_free(scratch);
}

static void apply(pool *parent, const void *operand, matrix x, matrix y) {
  const kl_operator *a = operand;
  kernel_sum(parent, a, true, x, a->places, y);
  matrix_scale_rows(y, a->roots);
}

static void apply_mass(pool *parent, const void *operand, matrix x, matrix y) {
  grid_mass_apply(parent, ((const kl_operator *)operand)->mass, x, y);
}

leading_pairs kl_iterated_pairs(pool *out, const kl_operator *a, lanczos_goal goal) {
  return lanczos(out, &(lanczos_operator){apply, a->mass ? apply_mass : NULL, a, a->mine}, goal);
}

/* Divides the columns of both by the norms of the functions with these values. */
static void normalise(pool *scratch, const double *roots, matrix values, matrix vectors) {
  double *scales = NEW(scratch, double, values.cols);
  for (int64_t k = 0; k < values.rows; k++)
    for (int64_t m = 0; m < values.cols; m++)
      scales[m] += pow(roots[k] * AT(values, k, m), 2);
  comm_sum(pool_context(scratch), scales, values.cols);
  for (int64_t m = 0; m < values.cols; m++)
    scales[m] = 1 / sqrt(scales[m]);
  matrix_scale_cols(values, scales);
  matrix_scale_cols(vectors, scales);
}

/* The grid rounds off the cusp that a rough eigenfunction has at each site. One step of the power
 * method restores it, since that sums over the sites exactly. */
matrix kl_weighted_functions(pool *out, const kl_operator *exact, const kl_operator *a,
                             leading_pairs pairs) {
  if (!a->mass)
    return charges_of(out, a, false, pairs.vectors);
  matrix values = matrix_unset(out, exact->places.rows, pairs.vectors.cols);
  pool *scratch = pool_new(out);
  matrix vectors = matrix_clone(scratch, pairs.vectors);
  if (a->given) {
    for (int64_t m = 0; m < vectors.cols; m++)
      matrix_scale(matrix_cols(vectors, m, 1), 1 / pairs.values[m]);
    kernel_sum(scratch, a, false, vectors, exact->places, values);
  } else {
    matrix_scale_rows(vectors, a->mass->scales + a->mine.first);
    grid_interpolate(scratch, a->grid, vectors, exact->places, values);
  }
  if (a->given)
    normalise(scratch, exact->roots, values, pairs.vectors);
  for (int64_t k = 0; k < values.rows; k++)
    for (int64_t m = 0; m < values.cols; m++)
      AT(values, k, m) *= exact->roots[k] * exact->roots[k];
  pool_free(scratch);
  return values;
}

void kl_integrate(pool *parent, const kl_operator *a, matrix vectors, matrix points,
                  matrix values) {
  kernel_sum(parent, a, false, vectors, points, values);
}

void kl_integrate_at(pool *parent, const kl_operator *a, matrix vectors, matrix points,
                     matrix values) {
  pool *scratch = pool_new(parent);
  kl_sum_at(scratch, a, 0, charges_of(scratch, a, false, vectors), points, values);
  pool_free(scratch);
}

/* The sums at the sites are made together with those at the points. */
void kl_sum_at(pool *parent, const kl_operator *a, double width, matrix charges, matrix points,
               matrix values) {
  pool *scratch = pool_new(parent);
  matrix all = comm_gather_rows(scratch, points);
  matrix targets = a->given ? matrix_above(scratch, all, a->given->sites) : all;
  matrix sums = matrix_zeros(scratch, targets.rows, charges.cols);
  if (width > 0)
    add_by_proxies(scratch, &a->correlation, grid_spaced(a->box, width), a->places, charges,
                   targets, sums);
  else
    add_own_sources(scratch, &a->correlation, a->places, charges, targets, sums);
  comm_sum_matrix(pool_context(scratch), sums);
  matrix_copy(values, matrix_rows(sums, comm_count_before(pool_context(scratch), points.rows),
                                  points.rows));
  if (a->given)
    add_own_sources(scratch, &a->correlation, a->given->sites,
                    site_weights(scratch, a, matrix_rows(sums, all.rows, targets.rows - all.rows)),
                    points, values);
  pool_free(scratch);
}
