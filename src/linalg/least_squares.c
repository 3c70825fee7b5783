/* LAPACK is column-major, so it gets the transposes. */
#include "linalg/least_squares.h"

#include "base/context.h"
#include "linalg/tall.h"

#include <cblas.h>
#include <lapacke.h>

enum { REFLECTOR_BLOCK = 32 };

/* Eliminates the rows of below^T against the triangle top^T. The last `slanted` of them are upper
 * trapezoidal. */
static void eliminate(pool *scratch, matrix top, matrix below, int64_t slanted) {
  int n = (int)top.rows, block = (int)imin(REFLECTOR_BLOCK, n);
  matrix t = matrix_unset(scratch, n, block), work = matrix_unset(scratch, n, block);
  check_lapack(pool_context(scratch), "dtpqrt",
               LAPACKE_dtpqrt_work(LAPACK_COL_MAJOR, (int)below.cols, n, (int)slanted, block,
                                   top.data, n, below.data, (int)below.stride, t.data, block,
                                   work.data));
}

void triangle_add_rows(pool *parent, matrix triangle, matrix rows) {
  pool *scratch = pool_new(parent);
  matrix top = matrix_transposed(scratch, triangle);
  eliminate(scratch, top, matrix_transposed(scratch, rows), 0);
  matrix_copy_transposed(triangle, top);
  pool_free(scratch);
}

matrix combined_triangle(pool *out, matrix mine) {
  return pool_context(out)->size == 1 ? mine : tall_triangle(out, mine);
}

/* Those of the leading triangle of top^T, which it inverts in place. */
static void inverse_row_squares(exptt_context *context, matrix top, int64_t count,
                                double *squares) {
  check_lapack(
      context, "dtrtri",
      LAPACKE_dtrtri_work(LAPACK_COL_MAJOR, 'U', 'N', (int)count, top.data, (int)top.stride));
  matrix_fill(matrix_view(squares, 1, count), 0);
  for (int64_t j = 0; j < count; j++)
    for (int64_t t = 0; t <= j; t++)
      squares[t] += AT(top, j, t) * AT(top, j, t);
}

matrix damped_least_squares(pool *out, matrix triangle, const double *damping, int64_t count,
                            double *variances) {
  pool *scratch = pool_new(out);
  matrix top = matrix_transposed(scratch, triangle), below = matrix_zeros(scratch, top.rows, count);
  for (int64_t t = 0; t < count; t++)
    AT(below, t, t) = damping[t];
  eliminate(scratch, top, below, count);
  matrix x = matrix_clone(out, matrix_cols(matrix_rows(top, count, top.rows - count), 0, count));
  cblas_dtrsm(CblasColMajor, CblasLeft, CblasUpper, CblasNoTrans, CblasNonUnit, (int)count,
              (int)x.rows, 1, top.data, (int)top.stride, x.data, (int)x.stride);
  if (variances)
    inverse_row_squares(pool_context(out), top, count, variances);
  pool_free(scratch);
  return x;
}
