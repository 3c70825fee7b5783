#include "check/term_error.h"

#include "base/progress_meter.h"
#include "base/round_off.h"
#include "linalg/factor.h"
#include "tt/affine.h"
#include "tt/terms.h"

#include <math.h>

enum { NODE_BLOCK = 480 };

static matrix slopes_from(const exponent *e, int64_t first) {
  return matrix_block(affine_rows_in(e->varying->spatial).slopes, first, NODE_BLOCK);
}

/* The errors of the modes' factors add up at random. */
static double noise_of(const train *u, double slope, double combination) {
  return kernel_noise(slope + (train_is_sum(u) ? 0 : sqrt((double)u->modes)), combination);
}

/* R. A ridge against round-off only adds to the bound. */
static matrix gram_factor(pool *out, const train *u) {
  matrix gram = terms_gram(out, u), factor = matrix_clone(out, gram);
  for (double ridge = ROUND_OFF; !factor_cholesky(factor); ridge *= 4) {
    if (!(ridge < 1))
      fail(pool_context(out), EXPTT_FAILURE, "the terms' Gram matrix is not positive definite");
    matrix_copy(factor, gram);
    for (int64_t p = 0; p < gram.rows; p++)
      AT(factor, p, p) += ridge;
  }
  return factor;
}

/* A node that is a term, or nearly so, does better by that term alone, whose distance does not
 * cancel: |e_j - e_p| <= |g_j - s_p|. Returns the squared error that the row then has. */
static double prefer_single_term(matrix terms, const double *slopes, matrix row, double square) {
  int64_t top = 0;
  for (int64_t p = 1; p < row.cols; p++)
    top = row.data[p] > row.data[top] ? p : top;
  double apart = 0;
  for (int64_t m = 0; m < terms.cols; m++)
    apart += pow(slopes[m] - AT(terms, top, m), 2);
  if (apart > square)
    return square;
  matrix_fill(row, 0);
  row.data[top] = 1;
  return apart;
}

static double with_input_error(const exponent *e, int64_t j, double square) {
  return pow(sqrt(square) + affine_input_error(e, j), 2);
}

nodal_errors project_on_terms(pool *out, const exponent *e, train *u, const pivot_nodes *pivots,
                              bool are_of_all) {
  u->spatial = matrix_unset(u->memory, e->varying->spatial.rows, u->cores[0].left);
  double *squares = NEW(out, double, u->spatial.rows);
  pool *scratch = pool_new(out);
  /* Only in the pivots' order is a product with the inverse as accurate as a solve. */
  matrix triangle = pivots ? pivots->inverse : gram_factor(scratch, u);
  progress_meter loop = meter_begin(pool_context(out), "nodes", (double)u->spatial.rows);
  for (int64_t first = 0; first < u->spatial.rows; first += NODE_BLOCK) {
    meter_at(&loop, (double)first);
    pool *step = pool_new(scratch);
    matrix slopes = slopes_from(e, first), rows = matrix_rows(u->spatial, first, slopes.rows);
    if (pivots && are_of_all) {
      matrix_copy_transposed(rows, matrix_cols(pivots->coordinates, first, rows.rows));
    } else {
      matrix_copy(rows, terms_inner_products(step, u, slopes));
      (pivots ? times_triangle : divide_by_triangle)(rows, triangle);
    }
    for (int64_t i = 0; i < rows.rows; i++)
      squares[first + i] = fabs(1 - row_square(rows, i));
    if (pivots)
      times_transposed_triangle(rows, triangle);
    else
      solve_upper_for_rows(triangle, rows);
    for (int64_t i = 0, j = first; i < rows.rows; i++, j++) {
      u->log_scale[j] = row_square(slopes, i);
      double noise = noise_of(u, u->log_scale[j], row_square(rows, i));
      double square = squares[j] + noise;
      if (train_is_sum(u) && squares[j] < noise)
        square = prefer_single_term(u->terms->slopes, matrix_row(slopes, i),
                                    matrix_rows(rows, i, 1), square);
      squares[j] = with_input_error(e, j, square);
    }
    pool_free(step);
  }
  meter_end(&loop);
  pool_free(scratch);
  return (nodal_errors){squares, root_mean(u, squares)};
}

nodal_errors sum_errors(pool *out, const exponent *e, const train *u) {
  double *squares = NEW(out, double, u->spatial.rows);
  pool *scratch = pool_new(out);
  matrix gram = terms_gram(scratch, u);
  progress_meter loop = meter_begin(pool_context(out), "nodes", (double)u->spatial.rows);
  for (int64_t first = 0; first < u->spatial.rows; first += NODE_BLOCK) {
    meter_at(&loop, (double)first);
    pool *step = pool_new(scratch);
    matrix slopes = slopes_from(e, first), rows = matrix_rows(u->spatial, first, slopes.rows);
    matrix products = terms_inner_products(step, u, slopes),
           images = multiply(step, NN, rows, gram);
    for (int64_t i = 0, j = first; i < rows.rows; i++, j++) {
      double slope = row_square(slopes, i), f = exp(fmin(u->log_scale[j] - slope, 300));
      double square = 1 - 2 * f * row_dot(rows, products, i) + f * f * row_dot(rows, images, i);
      squares[j] =
          with_input_error(e, j, fabs(square) + noise_of(u, slope, f * f * row_square(rows, i)));
    }
    pool_free(step);
  }
  meter_end(&loop);
  pool_free(scratch);
  return (nodal_errors){squares, root_mean(u, squares)};
}

/* (s_p - g) . (s_q - g) = (|s_p - g|^2 + |s_q - g|^2 - |s_p - s_q|^2) / 2 */
double *sum_residual_squares(pool *out, const exponent *e, const train *u) {
  double *squares = NEW(out, double, u->spatial.rows);
  pool *scratch = pool_new(out);
  matrix terms = u->terms->slopes, gram = terms_gram(scratch, u),
         spread = matrix_clone(scratch, gram);
  for (int64_t i = 0; i < gram.rows * gram.cols; i++)
    spread.data[i] *= log(gram.data[i]);
  double *lengths = NEW(scratch, double, terms.rows);
  for (int64_t p = 0; p < terms.rows; p++)
    lengths[p] = row_square(terms, p);
  progress_meter loop = meter_begin(pool_context(out), "residuals", (double)u->spatial.rows);
  for (int64_t first = 0; first < u->spatial.rows; first += NODE_BLOCK) {
    meter_at(&loop, (double)first);
    pool *step = pool_new(scratch);
    matrix slopes = slopes_from(e, first), rows = matrix_rows(u->spatial, first, slopes.rows);
    matrix images = multiply(step, NN, rows, gram), others = multiply(step, NN, rows, spread),
           along = multiply(step, NT, slopes, terms);
    for (int64_t i = 0; i < rows.rows; i++) {
      double slope = row_square(slopes, i), norm = row_dot(rows, images, i);
      for (int64_t p = 0; p < terms.rows; p++)
        AT(others, i, p) += (lengths[p] - 2 * AT(along, i, p) + slope) * AT(images, i, p);
      double energy = fabs(row_dot(rows, others, i)) + noise_of(u, slope, row_square(rows, i));
      squares[first + i] = norm > 0 ? energy / norm : 1;
    }
    pool_free(step);
  }
  meter_end(&loop);
  pool_free(scratch);
  return squares;
}
