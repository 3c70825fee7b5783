#include "exp/merge.h"

#include "base/comm.h"
#include "base/progress_meter.h"
#include "base/round_off.h"
#include "basis/exp_series.h"
#include "linalg/factor.h"
#include "tt/nodes.h"
#include "tt/terms.h"

#include <math.h>

/* Of a bond's allowance: the most for the cut of the series, since a degree is worth many ranks;
 * and what is not worth looking at. */
static const double DEGREE_SHARE = 0.5, NEGLIGIBLE_SHARE = 1e-3;

/* Terms keep their first numbers here, and move to their places at the end. */
typedef struct {
  matrix slopes, merges;
  int64_t *order; /* the terms that go on, and then the others, the latest to merge first */
  matrix weights; /* of those that go on, times their inner products in the modes so far */
  pool *held;     /* of the weights */
} merger;

static matrix permuted(pool *out, matrix a, const int64_t *order) {
  matrix moved = matrix_unset(out, a.rows, a.rows);
  for (int64_t p = 0; p < a.rows; p++)
    for (int64_t q = 0; q < a.rows; q++)
      AT(moved, p, q) = AT(a, order[p], order[q]);
  return moved;
}

/* T_m, as short as `*allowance` permits, which it lowers. The degrees are orthogonal, so each has a
 * cost of its own. */
static matrix cut_series(pool *out, matrix column, matrix weights, matrix kernel, int64_t max_size,
                         double *allowance) {
  int64_t size = exp_series_size(out, EXPTT_HERMITE, matrix_largest(column),
                                 NEGLIGIBLE_SHARE * *allowance, max_size);
  matrix series = exp_series(out, EXPTT_HERMITE, column, size), both = matrix_clone(out, weights);
  for (int64_t p = 0; p < both.rows; p++)
    matrix_scale_cols(matrix_rows(both, p, 1), matrix_row(kernel, p));
  matrix costs = multiply(out, TN, series, multiply(out, NN, both, series));
  double spent = 0;
  for (; size > 1 && spent + AT(costs, size - 1, size - 1) <= DEGREE_SHARE * *allowance; size--)
    spent += fmax(AT(costs, size - 1, size - 1), 0);
  *allowance -= spent;
  return matrix_cols(series, 0, size);
}

/* The factor of the kernel, with the terms in the order of what their loss would cost, and the
 * constant first. It spoils the kernel. */
static pivoted_triangle weighted_factor(pool *out, matrix kernel, matrix weights) {
  double *sizes = NEW(out, double, kernel.rows), largest = 0;
  for (int64_t p = 0; p < kernel.rows; p++)
    largest = fmax(largest, AT(weights, p, p));
  for (int64_t p = 0; p < kernel.rows; p++)
    sizes[p] = p == 0        ? M_SQRT2
               : largest > 0 ? sqrt(fmax(AT(weights, p, p) / largest, ROUND_OFF))
                             : 1;
  matrix_scale_rows(kernel, sizes);
  matrix_scale_cols(kernel, sizes);
  pivoted_triangle t = factor_pivoted(out, kernel, ROUND_OFF);
  double *inverses = NEW(out, double, kernel.rows);
  for (int64_t p = 0; p < kernel.rows; p++)
    inverses[p] = 1 / sizes[t.order[p]];
  matrix_scale_cols(t.r, inverses);
  return t;
}

/* The rows of r are orthogonal directions, so each has a cost of its own too. */
static int64_t count_kept(pool *scratch, matrix r, matrix weights, double *allowance) {
  int64_t kept = r.rows;
  for (; kept > 1; kept--) {
    int64_t p = kept - 1, rest = r.cols - p;
    matrix row = matrix_cols(matrix_rows(r, p, 1), p, rest);
    double cost = matrix_dot(
        row, multiply(scratch, NN, row, matrix_cols(matrix_rows(weights, p, rest), p, rest)));
    if (cost > *allowance)
      break;
    *allowance -= fmax(cost, 0);
  }
  return kept;
}

/* Returns the shape of core m, and lowers `*allowance` by what it costs. */
static core merge_at(pool *parent, merger *g, int64_t m, int64_t max_size, double *allowance) {
  pool *scratch = pool_new(parent), *held = pool_new(parent);
  int64_t count = g->weights.rows;
  matrix slopes =
      matrix_pick_rows(scratch, matrix_cols(g->slopes, m, g->slopes.cols - m), g->order, count);
  matrix later = matrix_cols(slopes, 1, slopes.cols - 1),
         kernel = exp_kernel(scratch, later, later);
  matrix series =
      cut_series(scratch, matrix_cols(slopes, 0, 1), g->weights, kernel, max_size, allowance);
  scale_by_product(g->weights, series, matrix_transposed(scratch, series));
  pivoted_triangle t = weighted_factor(scratch, kernel, g->weights);
  matrix weights = permuted(held, g->weights, t.order);
  int64_t kept = count_kept(scratch, t.r, weights, allowance), merged = count - kept;
  matrix mix = matrix_cols(matrix_rows(t.r, 0, kept), kept, merged); /* W_m^T */
  triangle_solve(matrix_cols(matrix_rows(t.r, 0, kept), 0, kept), mix);

  const int64_t *before = pool_copy(scratch, g->order, count, sizeof *before);
  for (int64_t p = 0; p < count; p++)
    g->order[p] = before[t.order[p]];
  for (int64_t p = 0; p < merged; p++)
    for (int64_t q = 0; q < kept; q++)
      AT(g->merges, g->order[kept + p], g->order[q]) = AT(mix, q, p);
  gemm(NN, 1, mix, matrix_rows(weights, kept, merged), 1, matrix_rows(weights, 0, kept));
  weights = matrix_rows(weights, 0, kept);
  g->weights = matrix_cols(weights, 0, kept);
  gemm(NT, 1, matrix_cols(weights, kept, merged), mix, 1, g->weights);
  pool_free(g->held);
  g->held = held;
  pool_free(scratch);
  return (core){NULL, count, series.cols, kept, EXPTT_HERMITE};
}

void merge_terms(pool *parent, train *u, matrix slopes, matrix weights, double allowance,
                 int64_t max_size) {
  exptt_context *context = pool_context(parent);
  pool *scratch = pool_new(parent);
  core *shapes = NEW(scratch, core, u->modes);
  matrix merges = {0};
  if (is_root(context)) {
    merger g = {slopes, matrix_zeros(scratch, slopes.rows, slopes.rows),
                spread_nodes(scratch, slopes.rows, slopes.rows), matrix_clone(scratch, weights),
                NULL};
    progress_meter loop = meter_begin(context, "cores", 1);
    for (int64_t m = 0; m < u->modes; m++) {
      meter_at(&loop, 1 - share_of_pass(m, u->modes));
      double own = allowance * fmin(2 / (double)(u->modes - m + 1), 1);
      allowance -= own;
      shapes[m] = merge_at(scratch, &g, m, max_size, &own);
      allowance += own;
    }
    meter_end(&loop);
    slopes = matrix_pick_rows(scratch, slopes, g.order, slopes.rows);
    merges = permuted(scratch, g.merges, g.order);
  }
  comm_broadcast(context, shapes, u->modes * (int64_t)sizeof *shapes, 0);
  slopes = comm_share(scratch, slopes, 0);
  train_set_merged(u, slopes, comm_share(scratch, merges, 0), shapes);
  pool_free(scratch);
}
