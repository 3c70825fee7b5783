#include "check/affine_residual.h"

#include "base/comm.h"
#include "base/progress_meter.h"
#include "base/vectorised.h"
#include "basis/basis.h"
#include "tt/graded.h"

#include <math.h>

enum { NODE_BLOCK = 96 };

bool has_affine_residual(const exponent *e) {
  return e->shape == SHAPE_AFFINE && train_has_basis(e->varying, EXPTT_HERMITE) &&
         e->varying->modes <= 4 * train_largest_rank(e->varying) + 16;
}

/* Returns K with derived = K c + E, and adds E E^T to the upper triangle of `lost`. */
static matrix project(pool *out, core derived, core c, matrix lost) {
  matrix inside = multiply(out, NT, core_wide(derived), core_wide(c));
  gemm(NN, -1, inside, core_wide(c), 1, core_wide(derived));
  matrix_add_outer(lost, core_wide(derived));
  return inside;
}

/* The modes do not meet until the end, so each process takes every P-th derivative through the
 * whole train. Returns [x, (m y)] = K_m[x, y], with sum E_m E_m^T in place of a last K. */
static matrix derivative_parts(pool *out, const train *u) {
  exptt_context *context = pool_context(out);
  pool *held = pool_new(out);
  matrix *inside = NEW(out, matrix, u->modes), lost = matrix_zeros(held, 1, 1);
  progress_meter loop = meter_begin(context, "residual", 1);
  for (int64_t n = u->modes - 1; n >= 0; n--) {
    meter_at(&loop, pow(share_of_pass(n, u->modes), 1.5));
    pool *step = pool_new(out), *scratch = pool_new(step);
    core c = u->cores[n];
    lost = multiply(step, NT, core_wide(core_right_multiplied(scratch, c, lost)), core_wide(c));
    for (int64_t m = u->modes - 1 - context->rank; m >= n; m -= context->size) {
      pool_clear(scratch);
      core derived = m > n ? core_right_multiplied(scratch, c, inside[m])
                           : core_mapped(scratch, basis_derivative(scratch, c.basis, c.size), c);
      inside[m] = project(step, derived, c, lost);
    }
    matrix_mirror_upper(lost);
    pool_free(scratch);
    pool_free(held);
    held = step;
  }
  meter_end(&loop);
  int64_t rank = lost.rows;
  matrix parts = matrix_zeros(out, rank, (u->modes + 1) * rank);
  for (int64_t m = u->modes - 1 - context->rank; m >= 0; m -= context->size)
    matrix_copy(matrix_cols(parts, m * rank, rank), inside[m]);
  matrix_copy(matrix_cols(parts, u->modes * rank, rank), lost);
  pool_free(held);
  comm_sum_matrix(context, parts);
  return parts;
}

/* images[m, x] -= slopes[m] row[x] */
VECTORISED static void subtract_slopes(matrix images, const double *restrict slopes,
                                       const double *restrict row) {
  for (int64_t m = 0; m < images.rows; m++) {
    double *restrict image = matrix_row(images, m);
    for (int64_t x = 0; x < images.cols; x++)
      image[x] -= slopes[m] * row[x];
  }
}

double *affine_residual_squares(pool *out, const exponent *e, const train *u) {
  double *squares = NEW(out, double, u->spatial.rows);
  pool *scratch = pool_new(out);
  matrix parts = derivative_parts(scratch, u), map = train_slope_map(scratch, e->varying);
  matrix images = matrix_unset(scratch, NODE_BLOCK, parts.cols);
  matrix slopes = matrix_unset(scratch, NODE_BLOCK, u->modes);
  int64_t rank = parts.rows, length = u->modes * rank;
  progress_meter loop = meter_begin(pool_context(out), "residuals", (double)u->spatial.rows);
  for (int64_t first = 0; first < u->spatial.rows; first += NODE_BLOCK) {
    meter_at(&loop, (double)first);
    matrix rows = matrix_block(u->spatial, first, NODE_BLOCK);
    gemm(NN, 1, rows, parts, 0, matrix_rows(images, 0, rows.rows));
    gemm(NN, 1, matrix_rows(e->varying->spatial, first, rows.rows), map, 0,
         matrix_rows(slopes, 0, rows.rows));
    for (int64_t j = 0; j < rows.rows; j++) {
      const double *image = matrix_row(images, j), *row = matrix_row(rows, j);
      subtract_slopes(matrix_of_row(images, j, u->modes, rank), matrix_row(slopes, j), row);
      squares[first + j] =
          vector_dot(image, image, length) + fabs(vector_dot(image + length, row, rank));
    }
  }
  meter_end(&loop);
  pool_free(scratch);
  return squares;
}
