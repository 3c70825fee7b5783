#include "field/kriging.h"

#include "base/call.h"
#include "base/comm.h"
#include "base/progress_meter.h"
#include "linalg/factor.h"

#include <math.h>

/* Exact values of a smooth field make K singular in doubles. The first nugget is above the
 * round-off of a Cholesky factor of a thousand sites, and grows until there is one. */
static const double FIRST_NUGGET = 1e-12, NUGGET_GROWTH = 10;
enum { BLOCK_POINTS = 512 };

static bool factorise(kriging *k, const double *noise) {
  correlation_table(k->correlation, k->sites, k->sites, k->factor);
  for (int64_t i = 0; i < k->sites.rows; i++)
    AT(k->factor, i, i) = 1 + fmin(fmax(noise[i], k->nugget), 1e300);
  return factor_cholesky(k->factor);
}

const kriging *kriging_new(pool *out, const correlation *c, matrix sites, const double *values,
                           const double *noise) {
  exptt_context *context = pool_context(out);
  int64_t n = sites.rows;
  kriging k = {c, sites, matrix_unset(out, n, n),
               matrix_view(pool_copy(out, values, n, sizeof *values), 1, n), FIRST_NUGGET};
  while (is_root(context) && !factorise(&k, noise)) {
    k.nugget *= NUGGET_GROWTH;
    if (k.nugget > 1)
      fail(context, EXPTT_FAILURE, "the covariance of the measurements has no Cholesky factor");
  }
  k.nugget = comm_root_value(context, k.nugget);
  comm_broadcast(context, k.factor.data, n * n * (int64_t)sizeof(double), 0);
  cholesky_solve(k.factor, k.weights);
  k.weights = comm_share(out, k.weights, 0);
  return pool_copy(out, &k, 1, sizeof k);
}

void kriging_at(pool *parent, const kriging *k, matrix points, double *means, double *variances) {
  pool *scratch = pool_new(parent);
  int64_t n = k->sites.rows;
  matrix room = matrix_unset(scratch, BLOCK_POINTS, n);
  progress_meter loop = meter_begin(pool_context(parent), "kriging", (double)points.rows);
  for (int64_t first = 0; first < points.rows; first += BLOCK_POINTS) {
    meter_at(&loop, (double)first);
    matrix block = matrix_block(points, first, BLOCK_POINTS),
           rows = matrix_rows(room, 0, block.rows);
    correlation_table(k->correlation, block, k->sites, rows);
    for (int64_t j = 0; j < block.rows; j++)
      means[first + j] = vector_dot(matrix_row(rows, j), k->weights.data, n);
    divide_by_triangle(rows, k->factor);
    for (int64_t j = 0; j < block.rows; j++)
      variances[first + j] = fmax(0, 1 - vector_dot(matrix_row(rows, j), matrix_row(rows, j), n));
  }
  meter_end(&loop);
  pool_free(scratch);
}

matrix kriging_explained(pool *out, const kriging *k, matrix points) {
  matrix rows = matrix_unset(out, points.rows, k->sites.rows);
  correlation_table(k->correlation, points, k->sites, rows);
  divide_by_triangle(rows, k->factor);
  return rows;
}
