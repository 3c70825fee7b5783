#include "linalg/interpolative.h"

#include "base/round_off.h"
#include "linalg/factor.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>

void solve_upper_for_rows(matrix r, matrix rows) {
  if (rows.rows > 0)
    cblas_dtrsm(CblasRowMajor, CblasRight, CblasUpper, CblasTrans, CblasNonUnit, (int)rows.rows,
                (int)rows.cols, 1, r.data, (int)r.stride, rows.data, (int)rows.stride);
}

/* LAPACK sees the rows as columns, so row j of `factors` starts with column j of R. */
row_skeleton skeleton_rows(pool *out, matrix a, double error) {
  enum { BLOCK = 64 };
  pool *scratch = pool_new(out);
  matrix factors = matrix_clone(scratch, a);
  int64_t most = imin(a.rows, a.cols), room = (a.rows + 1) * (BLOCK + 2), kept = 1;
  int *order = NEW(scratch, int, a.rows);
  check_lapack(pool_context(out), "dgeqp3",
               LAPACKE_dgeqp3_work(LAPACK_COL_MAJOR, (int)a.cols, (int)a.rows, factors.data,
                                   (int)a.cols, order, NEW(scratch, double, most),
                                   pool_allocate(scratch, room, sizeof(double)), (int)room));
  error = fmax(error, SMALLEST_TOLERANCE * fabs(*factors.data));
  while (kept < most && fabs(AT(factors, kept, kept)) > error)
    kept++;
  factors = matrix_cols(factors, 0, kept);
  solve_upper_for_rows(matrix_transposed(scratch, matrix_rows(factors, 0, kept)),
                       matrix_rows(factors, kept, a.rows - kept));
  row_skeleton skeleton = {NEW(out, int64_t, kept), matrix_zeros(out, a.rows, kept)};
  for (int64_t i = 0; i < kept; i++) {
    skeleton.rows[i] = order[i] - 1;
    AT(skeleton.mix, skeleton.rows[i], i) = 1;
  }
  for (int64_t i = kept; i < a.rows; i++)
    matrix_copy(matrix_rows(skeleton.mix, order[i] - 1, 1), matrix_rows(factors, i, 1));
  pool_free(scratch);
  return skeleton;
}

int64_t *telling_rows(pool *out, matrix a, int64_t count) {
  int64_t *order = pivot_rows(out, a), *others = order + a.cols;
  if (count == a.cols)
    return order;
  pool *scratch = pool_new(out);
  /* The other rows, in a basis in which the chosen ones have orthonormal columns. */
  matrix rest = multiply(scratch, NN, matrix_pick_rows(scratch, a, others, a.rows - a.cols),
                         matrix_inverse(scratch, matrix_pick_rows(scratch, a, order, a.cols)));
  matrix chosen = matrix_unset(scratch, 1, a.cols), products = matrix_unset(scratch, 1, rest.rows);
  double *squares = NEW(scratch, double, rest.rows);
  int64_t *candidates = pool_copy(scratch, others, rest.rows, sizeof *others);
  for (int64_t i = 0; i < rest.rows; i++)
    squares[i] = vector_dot(matrix_row(rest, i), matrix_row(rest, i), rest.cols);
  for (int64_t k = 0; k < count - a.cols; k++) {
    int64_t worst = 0;
    for (int64_t i = 1; i < rest.rows; i++)
      worst = squares[i] > squares[worst] ? i : worst;
    others[k] = candidates[worst];
    matrix_copy(chosen, matrix_rows(rest, worst, 1));
    double root = sqrt(1 + matrix_dot(chosen, chosen));
    gemm(NT, 1, chosen, rest, 0, products);
    gemm(TN, -1 / (root * (1 + root)), products, chosen, 1, rest); /* rest (I + c^T c)^(-1/2) */
    for (int64_t i = 0; i < rest.rows; i++)
      squares[i] -= pow(products.data[i] / root, 2);
    squares[worst] = -INFINITY;
  }
  pool_free(scratch);
  return order;
}
