/* A Gaussian kernel, mirrored at the ends of a bounded variable. */
#include "bayes/smoothed_marginal.h"

#include "bayes/transport/normal.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

/* The kernel's width is Silverman's, times UNDERSMOOTHING since quasi-random points have less
 * noise. In place of the deviation it takes the shortest interval with the mass CORE, which is
 * CORE_LENGTH for a standard normal law, so that separate peaks keep their shapes. */
static const double UNDERSMOOTHING = 0.7, CORE = 0.2, CORE_LENGTH = 0.507;
/* In kernel widths; and the mass that the grid leaves out at either end. */
static const double KERNEL_REACH = 5, TAIL = 1e-5;

typedef struct {
  double y, weight;
} weighted_value;

typedef struct {
  int64_t count;
  weighted_value *values; /* ascending */
  double width, low, high;
} kernel_sum;

static int by_value(const void *a, const void *b) {
  double first = ((const weighted_value *)a)->y, second = ((const weighted_value *)b)->y;
  return (first > second) - (first < second);
}

static kernel_sum kernels_of(pool *out, weighted_draws draws, exptt_basis basis, int64_t mode) {
  kernel_sum k = {draws.x.rows, NEW(out, weighted_value, draws.x.rows), INFINITY,
                  variable_from_normal(basis, -INFINITY), basis == EXPTT_LEGENDRE ? 1 : INFINITY};
  double squares = 0, mass = 0;
  for (int64_t i = 0; i < k.count; i++) {
    k.values[i] = (weighted_value){variable_from_normal(basis, AT(draws.x, i, mode)),
                                   exp(draws.log_weights[i])};
    squares += k.values[i].weight * k.values[i].weight;
  }
  qsort(k.values, (size_t)k.count, sizeof *k.values, by_value);
  for (int64_t first = 0, last = 0; last < k.count; last++)
    for (mass += k.values[last].weight; mass >= CORE && first < last;
         mass -= k.values[first++].weight)
      k.width = fmin(k.width, k.values[last].y - k.values[first].y);
  k.width = fmax(UNDERSMOOTHING * pow(squares, 0.2) * k.width / CORE_LENGTH, DBL_EPSILON);
  return k;
}

static double kernels_at(const kernel_sum *k, double y) {
  int64_t first = 0;
  for (int64_t end = k->count; first < end;) {
    int64_t middle = (first + end) / 2;
    if (k->values[middle].y < y - KERNEL_REACH * k->width)
      first = middle + 1;
    else
      end = middle;
  }
  double sum = 0;
  for (int64_t i = first; i < k->count && k->values[i].y < y + KERNEL_REACH * k->width; i++) {
    double distance = (k->values[i].y - y) / k->width;
    sum += k->values[i].weight * exp(-distance * distance / 2);
  }
  return sum / (k->width * sqrt(2 * M_PI));
}

void smoothed_marginal(pool *parent, weighted_draws draws, exptt_basis basis, int64_t mode,
                       int64_t count, const double *points, double *values) {
  pool *scratch = pool_new(parent);
  kernel_sum k = kernels_of(scratch, draws, basis, mode);
  for (int64_t i = 0; i < count; i++) {
    double y = points[i];
    values[i] = y < k.low || y > k.high ? 0
                                        : kernels_at(&k, y) + kernels_at(&k, 2 * k.low - y) +
                                              kernels_at(&k, 2 * k.high - y);
  }
  pool_free(scratch);
}

void smoothed_grid(pool *parent, weighted_draws draws, exptt_basis basis, int64_t mode,
                   int64_t count, double *points) {
  pool *scratch = pool_new(parent);
  kernel_sum k = kernels_of(scratch, draws, basis, mode);
  int64_t first = 0, last = k.count - 1;
  for (double mass = 0; first < last && (mass += k.values[first].weight) < TAIL;)
    first++;
  for (double mass = 0; first < last && (mass += k.values[last].weight) < TAIL;)
    last--;
  double low = fmax(k.values[first].y - KERNEL_REACH * k.width, k.low);
  double high = fmin(k.values[last].y + KERNEL_REACH * k.width, k.high);
  for (int64_t i = 0; i < count; i++)
    points[i] = fmin(low + (high - low) * (double)i / (double)(count - 1), high);
  pool_free(scratch);
}
