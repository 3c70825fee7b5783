#include "exp/closed_form.h"

#include "base/comm.h"
#include "base/progress_meter.h"
#include "basis/exp_series.h"
#include "linalg/tall.h"
#include "linalg/vector_exp.h"
#include "tt/graded.h"
#include "tt/staircase.h"

#include <math.h>

/* Of each mode's squared allowance, for the tail of the series. */
static const double TAIL_SHARE = 0.02;

/* Collective. The terms that the steepest slopes need, upwards and downwards. */
static int64_t size_for(pool *scratch, exptt_basis basis, matrix slopes, double tail,
                        int64_t max_size) {
  double low = 0, high = 0;
  for (int64_t j = 0; j < slopes.rows; j++) {
    low = fmin(low, AT(slopes, j, 0));
    high = fmax(high, AT(slopes, j, 0));
  }
  return (int64_t)comm_max_of(pool_context(scratch),
                              (double)imax(exp_series_size(scratch, basis, low, tail, max_size),
                                           exp_series_size(scratch, basis, high, tail, max_size)));
}

static matrix squared(pool *out, matrix a) {
  matrix squares = matrix_clone(out, a);
  for (int64_t j = 0; j < a.rows; j++)
    matrix_scale_cols(matrix_rows(squares, j, 1), matrix_row(a, j));
  return squares;
}

/* The triangle T for which the rows T X weigh the pivots' functions X right of a bond as all nodes
 * together do: T^T T is the pivots' weights, times the kernel of the `slopes` left of the bond. */
static matrix mixing_triangle(pool *out, const pivot_nodes *pivots, matrix slopes) {
  int64_t n = slopes.rows;
  matrix gram = matrix_zeros(out, n, n);
  matrix_add_outer(gram, slopes);
  double *halves = NEW(out, double, n);
  for (int64_t s = 0; s < n; s++)
    halves[s] = AT(gram, s, s) / 2;
  for (int64_t s = 0; s < n; s++) {
    matrix row = matrix_cols(matrix_rows(gram, s, 1), s, n - s);
    matrix_add(row, -1, matrix_view(halves + s, 1, row.cols));
    exponentiate(row.data, row.cols, halves[s]);
    matrix_scale_cols(row, &AT(pivots->weights, s, s));
  }
  if (!factor_cholesky(gram)) /* the weights are at least the identity, and so is this */
    fail(pool_context(out), EXPTT_FAILURE,
         "the weights of the pivot nodes are not positive definite");
  return gram;
}

/* This process's rows of the matrix to compress at a bond, in the columns of `s`, which it sets. */
static matrix mixed_columns(pool *out, matrix triangle, matrix terms, matrix state,
                            double allowance, staircase *s) {
  matrix all = matrix_row_products(out, terms, state);
  triangle_times(triangle, all);
  core mine = core_from_wide(my_rows(pool_context(out), all), (core){.size = terms.cols});
  *s = staircase_find(out, core_column_squares(out, mine), allowance);
  return staircase_gather(out, s, mine);
}

core *closed_form(pool *out, const exponent *e, const pivot_nodes *pivots,
                  const solver_options *options, double tolerance) {
  exptt_context *context = pool_context(out);
  const train *h = e->varying;
  core *cores = NEW(out, core, h->modes);
  pool *scratch = pool_new(out), *held = pool_new(scratch);
  matrix slopes =
      multiply(scratch, NN, pivots ? pivots->rows : h->spatial, train_slope_map(scratch, h));
  double nodes = (double)h->nodes, remaining = tolerance * tolerance * nodes;
  matrix state = matrix_filled(held, slopes.rows, 1, 1);
  progress_meter loop = meter_begin(context, "cores", 1);
  for (int64_t m = h->modes - 1; m >= 0; m--) {
    pool *step = pool_new(scratch);
    meter_at(&loop, share_of_pass(m, h->modes));
    exptt_basis basis = h->cores[m].basis;
    double allowance = remaining * staircase_share(m, h->modes);
    matrix column = matrix_cols(slopes, m, 1);
    matrix terms = exp_series(
        step, basis, column,
        size_for(step, basis, column, TAIL_SHARE * allowance / nodes, options->max_size));
    staircase s;
    matrix mixed = {0};
    if (pivots)
      mixed = mixed_columns(step, mixing_triangle(step, pivots, matrix_cols(slopes, 0, m)), terms,
                            state, allowance, &s);
    else
      s = staircase_find(step, multiply(step, TN, squared(step, terms), squared(step, state)),
                         allowance);
    matrix columns = staircase_products(step, &s, terms, state);
    matrix leading = staircase_compress(step, &s, pivots ? mixed : columns, options->max_rank);
    remaining -= s.spent;
    cores[m] = staircase_core(out, &s, leading, basis);
    pool_clear(held);
    state = multiply(held, NT, columns, leading);
    pool_free(step);
  }
  meter_end(&loop);
  pool_free(scratch);
  return cores;
}
