#include "linalg/interpolative.h"

#include "base/profile.h"
#include "base/round_off.h"
#include "linalg/factor.h"

#include <lapacke.h>
#include <math.h>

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

/* Gaussian elimination, a[order, :] = [L_1; L_2] U. The pivots have a large determinant. Returns
 * L_2 L_1^-1: the other rows, in a basis in which the pivots are the identity. */
static matrix eliminate(pool *out, matrix a, int64_t *order) {
  matrix columns = matrix_transposed(out, a);
  int *swaps = NEW(out, int, a.cols);
  int info = LAPACKE_dgetrf_work(LAPACK_COL_MAJOR, (int)a.rows, (int)a.cols, columns.data,
                                 (int)a.rows, swaps);
  check_lapack(pool_context(out), "dgetrf", info < 0 ? info : 0);
  profile_count_flops((double)a.rows * (double)a.cols * (double)a.cols);
  for (int64_t i = 0; i < a.rows; i++)
    order[i] = i;
  for (int64_t i = 0; i < a.cols; i++) {
    int64_t moved = order[i];
    order[i] = order[swaps[i] - 1];
    order[swaps[i] - 1] = moved;
    AT(columns, i, i) = 1;
  }
  matrix rest = matrix_transposed(out, matrix_cols(columns, a.cols, a.rows - a.cols));
  solve_upper_for_rows(matrix_cols(columns, 0, a.cols), rest);
  return rest;
}

int64_t *telling_rows(pool *out, matrix a, int64_t count) {
  int64_t *order = NEW(out, int64_t, a.rows), *others = order + a.cols;
  pool *scratch = pool_new(out);
  matrix rest = eliminate(scratch, a, order);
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
