#include "field/kl_error.h"

#include "base/comm.h"
#include "base/random.h"
#include "base/route.h"

#include <math.h>

enum { CHECKED_PLACES = 256 };

/* The sums go through proxies in boxes of so many spacings of the grid, where their error is far
 * below the grid's. That pays from so many places for each point of the grid. */
static const double BOX_SPACINGS = 3, PROXIES_FROM = 8;

/* The shift fails within a spacing of the boundary, where few of the checked places lie. So this
 * share of the error that it removes is still counted. */
static const double SHIFT_DOUBT = 0.15;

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

static double box_width(const kl_operator *exact, const kl_operator *a) {
  if (!a->grid || (double)exact->size < PROXIES_FROM * (double)a->grid->layout.count)
    return 0;
  const regular_grid *grid = &a->grid->layout;
  double widest = 0;
  for (int axis = 0; axis < 3; axis++)
    widest = grid->orders[axis] > 1 ? fmax(widest, grid->spacing[axis]) : widest;
  return BOX_SPACINGS * widest;
}

/* A condensed operator has the grid's smoothed diagonal. At a place whose cell is wider than the
 * grid's, that leaves a residual of its own, which a sample would seldom meet. Returns this
 * process's part of the integral of their squares, over lambda. */
static double wide_cell_squares(const kl_operator *exact, const kl_operator *a,
                                const double *values, matrix weighted) {
  double sum = 0;
  for (int64_t k = 0; a->mass && k < weighted.rows; k++) {
    double weight = exact->roots[k] * exact->roots[k];
    if (weight * (double)a->grid->layout.count <= 1)
      continue;
    double lack = 1 - kernel_grid_diagonal(a->grid, matrix_row(exact->places, k)) +
                  exact->corrections[k] / weight;
    for (int64_t m = 0; m < weighted.cols; m++)
      sum += weight * pow(lack * AT(weighted, k, m), 2) / values[m];
  }
  return sum;
}

/* The mode g = sqrt(lambda) phi is off by about r / sqrt(lambda), for r = C phi - lambda phi. */
kl_residuals kl_judge(pool *parent, const kl_operator *exact, const kl_operator *a,
                      const double *values, matrix weighted, double largest_shift) {
  pool *scratch = pool_new(parent);
  int64_t chosen[CHECKED_PLACES], count = choose_places(scratch, exact, chosen);
  matrix images = matrix_unset(scratch, count, weighted.cols);
  kl_sum_at(scratch, exact, box_width(exact, a), weighted,
            matrix_pick_rows(scratch, exact->places, chosen, count), images);
  /* Of r r, r phi and phi phi, over lambda. */
  double sums[3] = {CHECKED_PLACES * wide_cell_squares(exact, a, values, weighted)}, total = 0;
  for (int64_t m = 0; m < images.cols; m++) {
    total += values[m];
    for (int64_t i = 0; i < count; i++) {
      double phi = AT(weighted, chosen[i], m) / pow(exact->roots[chosen[i]], 2);
      double residual = AT(images, i, m) + (exact->corrections[chosen[i]] - values[m]) * phi;
      sums[0] += residual * residual / values[m];
      sums[1] += residual * phi / values[m];
      sums[2] += phi * phi / values[m];
    }
  }
  pool_free(scratch);
  comm_sum(pool_context(parent), sums, LENGTH(sums));
  double shift = fabs(sums[1] / sums[2]) < largest_shift ? sums[1] / sums[2] : 0;
  double missed = sums[0] - (1 - SHIFT_DOUBT * SHIFT_DOUBT) * shift * sums[1];
  return (kl_residuals){sqrt(missed / CHECKED_PLACES / total), shift};
}
