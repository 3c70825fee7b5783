#include "field/kl_operator.h"

#include "base/call.h"
#include "base/comm.h"
#include "base/route.h"
#include "basis/quadrature.h"
#include "linalg/tall.h"

#include <math.h>

enum { CHECKED_PLACES = 256, KINK_POINTS = 16 };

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
  a.box = box_around(context, a.places, a.nodes);
  if (!(a.box.extent[0] + a.box.extent[1] + a.box.extent[2] < 1e100))
    refuse(context, "field.length is too short for the size of the mesh");
  for (int64_t k = 0; k < count; k++)
    a.roots[k] = sqrt(weights[k]);
  a.diagonal = a.corrections = NEW(out, double, count);
  if (count > 0 && has_kinks)
    correct_kinks(out, &a);
  return a;
}

bool kl_operator_holds(const kl_operator *a, const double *site) {
  for (int64_t axis = 0; axis < imin(a->places.cols, 3); axis++)
    if (site[axis] < a->box.low[axis] || site[axis] > a->box.high[axis])
      return false;
  return true;
}

void kl_operator_condition(kl_operator *a, const kriging *given, const double *variances,
                           exptt_context *context) {
  a->given = given;
  while (a->inner_sites < given->sites.rows &&
         kl_operator_holds(a, matrix_row(given->sites, a->inner_sites)))
    a->inner_sites++;
  double trace = 0;
  for (int64_t k = 0; k < a->mine.count; k++)
    trace += a->roots[k] * a->roots[k] * variances[k];
  a->trace = comm_sum_of(context, trace);
}

kl_operator kl_operator_on_grid(pool *out, const kl_operator *exact, int64_t budget) {
  kl_operator a = *exact;
  matrix all = a.nodes.data == a.places.data ? a.places : matrix_above(out, a.places, a.nodes);
  a.grid = kernel_grid_new(out, &a.correlation, a.box, all, budget);
  a.diagonal = NEW(out, double, a.mine.count);
  for (int64_t k = 0; k < a.mine.count; k++) {
    double smoothed = kernel_grid_diagonal(a.grid, matrix_row(a.places, k), a.places.cols);
    a.diagonal[k] = a.corrections[k] + a.roots[k] * a.roots[k] * (1 - smoothed);
  }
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

/* The sums over the places at sites, for all processes; pair by pair if `grid` is null. */
static matrix sum_at_sites(pool *out, const kl_operator *a, const kernel_grid *grid, matrix charges,
                           matrix sites) {
  matrix mine = my_rows(pool_context(out), sites),
         sums = matrix_unset(out, mine.rows, charges.cols);
  if (sites.rows == 0)
    return sums;
  if (grid)
    grid_sum(out, grid, a->places, charges, mine, sums);
  else
    direct_sum(out, &a->correlation, a->places, charges, mine, sums);
  return comm_gather_rows(out, sums);
}

/* Takes from the prior sums their kriging from the sites. With `rounded`, the sums over the inner
 * sites go through the grid too. */
static void subtract_explained(pool *scratch, const kl_operator *a, bool rounded, matrix charges,
                               matrix targets, matrix sums) {
  exptt_context *context = pool_context(scratch);
  matrix sites = a->given->sites;
  int64_t inner = a->grid ? a->inner_sites : 0;
  matrix inside = sum_at_sites(scratch, a, a->grid, charges, matrix_rows(sites, 0, inner));
  matrix outside =
      sum_at_sites(scratch, a, NULL, charges, matrix_rows(sites, inner, sites.rows - inner));
  matrix solved = matrix_transposed(scratch, matrix_above(scratch, inside, outside));
  cholesky_solve(a->given->factor, solved);
  matrix_scale(solved, -1);
  /* Large weights cancel, so all processes must have the same. */
  matrix weights = comm_share(scratch, matrix_transposed(scratch, solved), 0);
  int64_t gridded = rounded ? inner : 0;
  if (gridded > 0) {
    matrix part = matrix_unset(scratch, sums.rows, sums.cols);
    grid_sum(scratch, a->grid, my_rows(context, matrix_rows(sites, 0, gridded)),
             my_rows(context, matrix_rows(weights, 0, gridded)), targets, part);
    matrix_add(sums, 1, part);
  }
  add_own_sources(scratch, &a->correlation, matrix_rows(sites, gridded, sites.rows - gridded),
                  matrix_rows(weights, gridded, sites.rows - gridded), targets, sums);
}

/* sums[i, :] = sum_k c(targets[i], x_k) sqrt(w_k) vectors[k, :]. If the targets are the matrix of
 * the places itself, it adds what that lacks of A's diagonal. */
static void kernel_sum(pool *parent, const kl_operator *a, bool rounded, matrix vectors,
                       matrix targets, matrix sums) {
  pool *scratch = pool_new(parent);
  bool at_places = targets.data == a->places.data;
  matrix charges = matrix_clone(scratch, vectors);
  matrix_scale_rows(charges, a->roots);
  if (a->grid)
    grid_sum(scratch, a->grid, a->places, charges, targets, sums);
  else if (a->stored && at_places)
    stored_sum(scratch, a->stored, charges, sums);
  else
    direct_sum(scratch, &a->correlation, a->places, charges, targets, sums);
  if (a->given)
    subtract_explained(scratch, a, rounded, charges, targets, sums);
  for (int64_t k = 0; at_places && k < sums.rows; k++) {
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

leading_pairs kl_iterated_pairs(pool *out, const kl_operator *a, lanczos_goal goal) {
  return lanczos(out, apply, a, goal, a->mine);
}

void kl_integrate(pool *parent, const kl_operator *a, matrix vectors, matrix values) {
  kernel_sum(parent, a, false, vectors, a->nodes, values);
}

void kl_integrate_at(pool *parent, const kl_operator *a, matrix vectors, matrix points,
                     matrix values) {
  kl_operator exact = *a;
  exact.grid = NULL;
  kernel_sum(parent, &exact, false, vectors, points, values);
}

void kl_sharpen(pool *parent, const kl_operator *a, leading_pairs pairs) {
  pool *scratch = pool_new(parent);
  matrix images = matrix_unset(scratch, pairs.vectors.rows, pairs.vectors.cols);
  kernel_sum(scratch, a, false, pairs.vectors, a->places, images);
  for (int64_t k = 0; k < images.rows; k++)
    for (int64_t m = 0; m < images.cols; m++)
      AT(pairs.vectors, k, m) = a->roots[k] * AT(images, k, m) / pairs.values[m];
  pool_free(scratch);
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
  kl_integrate_at(scratch, a, pairs.vectors, matrix_pick_rows(scratch, a->places, chosen, count),
                  sums);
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
