#include "exp/pass/series.h"

#include "base/comm.h"
#include "base/vectorised.h"

#include <math.h>

/* The solutions have the mean square 1. A term with more than this shows that they have their
 * weight far from where the points were drawn. */
static const double STRONG = 4;

/* The coefficients of (y - point) f. */
static matrix times_distance(pool *out, exptt_basis basis, matrix f, matrix points) {
  matrix product = matrix_zeros(out, f.rows, f.cols + 1);
  for (int64_t k = 0; k < f.cols; k++) {
    double below = basis_next(basis, k), middle = basis_middle(basis, k),
           above = basis_next(basis, k + 1);
    for (int64_t s = 0; s < f.rows; s++) {
      AT(product, s, imax(k - 1, 0)) += below * AT(f, s, k);
      AT(product, s, k) += (middle - points.data[s]) * AT(f, s, k);
      AT(product, s, k + 1) = above * AT(f, s, k);
    }
  }
  return product;
}

/* mixed = sum_i slopes[:, i, b] z_{n-1-i} / n. Adds its columns' squares, times `sizes`. */
VECTORISED static void mix_states(const line_series *series, int64_t n, core slopes, int64_t b,
                                  const double *sizes, matrix mixed, double *restrict squares) {
  for (int64_t s = 0; s < mixed.rows; s++) {
    double *restrict to = matrix_row(mixed, s);
    for (int64_t x = 0; x < mixed.cols; x++)
      to[x] = 0;
    for (int64_t i = 0; i < imin(n, slopes.size); i++) {
      matrix z = series->states[n - 1 - i];
      double factor = AT(core_fibre(slopes, s), i, b) / (double)n;
      for (int64_t x = 0; x < z.cols; x++)
        to[x] += factor * AT(z, s, x);
    }
    for (int64_t x = 0; x < mixed.cols; x++)
      squares[x] += sizes[s] * to[x] * to[x];
  }
}

/* Sets z_n = sum_b mixed_b E_b, from the leading columns that matter. Returns about this process's
 * part of the term's square. */
static double add_state(pool *out, line_series *series, int64_t n, core slopes, matrix couplings,
                        double tail) {
  int64_t rank = couplings.rows;
  matrix z = matrix_unset(out, slopes.left, rank), f = series->factors[n];
  pool *scratch = pool_new(out);
  matrix mixed = matrix_unset(scratch, z.rows, rank);
  double *sizes = NEW(scratch, double, z.rows), sum = 0;
  for (int64_t s = 0; s < z.rows; s++)
    sizes[s] = vector_dot(matrix_row(f, s), matrix_row(f, s), f.cols);
  tail /= (double)(slopes.right * pool_context(out)->size);
  series->states[n] = matrix_cols(z, 0, 0);
  for (int64_t b = 0; b < slopes.right; b++) {
    matrix coupling = matrix_cols(couplings, b * rank, rank);
    double *squares = NEW(scratch, double, rank), rest = 0;
    mix_states(series, n, slopes, b, sizes, mixed, squares);
    int64_t reads = 0;
    for (int64_t x = rank - 1; x >= 0; x--) {
      rest += squares[x] * vector_dot(matrix_row(coupling, x), matrix_row(coupling, x), rank);
      reads += !(rest <= tail);
    }
    if (reads == 0)
      continue;
    gemm(NN, 1, matrix_cols(mixed, 0, reads), matrix_rows(coupling, 0, reads), sum > 0, z);
    series->states[n] = z;
    sum += rest;
  }
  pool_free(scratch);
  return sum;
}

line_series series_along(pool *out, const path_step *step, matrix state, matrix couplings,
                         double tail) {
  line_series series = {1, {step->factors}, {state}};
  /* A term depends on as many before it as the g_b' have coefficients. */
  for (int64_t n = 1; n < series.count + step->slopes.size; n++) {
    if (n == MOST_TERMS)
      return (line_series){0};
    series.factors[n] =
        times_distance(out, step->slopes.basis, series.factors[n - 1], step->points);
    double square =
        comm_sum_of(pool_context(out), add_state(out, &series, n, step->slopes, couplings, tail));
    if (!(square < STRONG))
      return (line_series){0};
    series.count = square > 0 ? n + 1 : series.count;
  }
  return series;
}

/* The coefficients of path i in a staircase, with the length `root`. */
VECTORISED static void write_path(const line_series *series, const staircase *s, int64_t i,
                                  double root, double *restrict row) {
  for (int64_t x = 0; x < s->columns; x++)
    row[x] = 0;
  for (int64_t n = 0; n < series->count; n++) {
    if (series->states[n].cols == 0)
      continue;
    const double *restrict state = matrix_row(series->states[n], i);
    double *restrict to = row;
    for (int64_t k = 0; k < imin(series->factors[n].cols, s->size); to += s->widths[k++]) {
      double factor = AT(series->factors[n], i, k);
      for (int64_t x = 0; x < s->widths[k]; x++)
        to[x] += factor * state[x];
    }
  }
  double square = vector_dot(row, row, s->columns), scale = square > 0 ? root / sqrt(square) : 0;
  for (int64_t x = 0; x < s->columns; x++)
    row[x] *= scale;
}

VECTORISED matrix series_squares(pool *out, const line_series *series, matrix roots,
                                 int64_t max_size) {
  staircase all = staircase_full(out, imin(series->factors[series->count - 1].cols, max_size),
                                 series->states[0].cols);
  matrix squares = matrix_zeros(out, all.size, all.right);
  double *restrict row = NEW(out, double, all.columns);
  for (int64_t i = 0; i < roots.rows; i++) {
    write_path(series, &all, i, roots.data[i], row);
    for (int64_t x = 0; x < all.columns; x++)
      squares.data[x] += row[x] * row[x];
  }
  return squares;
}

matrix series_columns(pool *out, const line_series *series, const staircase *s, range paths,
                      matrix roots) {
  matrix columns = matrix_unset(out, paths.count, s->columns);
  for (int64_t i = 0; i < paths.count; i++)
    write_path(series, s, paths.first + i, roots.data[paths.first + i], matrix_row(columns, i));
  return columns;
}
