/* LAPACK is column-major: it sees the transpose of a row-major matrix. */
#include "linalg/factor.h"

#include "base/call.h"

#include <lapacke.h>
#include <math.h>

enum { REFLECTOR_BLOCK = 32, TRIANGLE_BLOCK_ROWS = 2048 };
/* Up to this many columns, reflections one by one are faster than in blocks: twice, at 20. */
enum { NARROW = 64 };

void check_lapack(exptt_context *context, const char *routine, int info) {
  if (info != 0)
    fail(context, EXPTT_FAILURE, "LAPACK's %s failed with info = %d", routine, info);
}

static void require_finite(pool *memory, matrix a) {
  if (!matrix_is_finite(a))
    fail(pool_context(memory), EXPTT_FAILURE, "the computation overflowed the range of doubles");
}

/* Householder QR of columns^T, in place. Returns the block reflectors' triangular factors, which
 * are 1 x 1 for a narrow matrix. */
static matrix reflect(pool *out, matrix columns) {
  int64_t m = columns.cols, n = columns.rows, k = imin(m, n);
  int64_t block = n <= NARROW ? 1 : imin(REFLECTOR_BLOCK, k);
  matrix t = matrix_unset(out, k, block), work = matrix_unset(out, n, block);
  profile_count_flops(2.0 * (double)k * (double)k * ((double)imax(m, n) - (double)k / 3));
  if (block == 1) {
    check_lapack(pool_context(out), "dgeqr2",
                 LAPACKE_dgeqr2_work(LAPACK_COL_MAJOR, (int)m, (int)n, columns.data,
                                     (int)columns.stride, t.data, work.data));
    return t;
  }
  check_lapack(pool_context(out), "dgeqrt",
               LAPACKE_dgeqrt_work(LAPACK_COL_MAJOR, (int)m, (int)n, (int)block, columns.data,
                                   (int)columns.stride, t.data, (int)block, work.data));
  return t;
}

static matrix upper_triangle(pool *out, matrix columns) {
  matrix r = matrix_zeros(out, imin(columns.rows, columns.cols), columns.rows);
  for (int64_t i = 0; i < r.rows; i++)
    for (int64_t j = i; j < r.cols; j++)
      AT(r, i, j) = AT(columns, j, i);
  return r;
}

qr_factors factor_qr(pool *out, matrix a) {
  int64_t k = imin(a.rows, a.cols);
  if (k == 0)
    return (qr_factors){matrix_unset(out, a.rows, 0), matrix_unset(out, 0, a.cols)};
  pool *scratch = pool_new(out);
  matrix columns = matrix_transposed(scratch, a), t = reflect(scratch, columns);
  qr_factors factors = {.r = upper_triangle(out, columns)};
  profile_count_flops(4.0 * (double)columns.cols * (double)k * (double)k);
  if (t.cols == 1) {
    check_lapack(pool_context(out), "dorgqr",
                 LAPACKE_dorgqr_work(LAPACK_COL_MAJOR, (int)columns.cols, (int)k, (int)k,
                                     columns.data, (int)columns.stride, t.data,
                                     NEW(scratch, double, k), (int)k));
    factors.q = matrix_transposed(out, matrix_rows(columns, 0, k));
    pool_free(scratch);
    return factors;
  }
  /* q^T = [I 0] Q^T, and the column-major q^T is the row-major q. */
  matrix q = matrix_zeros(out, columns.cols, k), work = matrix_unset(scratch, k, t.cols);
  for (int64_t i = 0; i < k; i++)
    AT(q, i, i) = 1;
  check_lapack(pool_context(out), "dgemqrt",
               LAPACKE_dgemqrt_work(LAPACK_COL_MAJOR, 'R', 'T', (int)k, (int)columns.cols, (int)k,
                                    (int)t.cols, columns.data, (int)columns.stride, t.data,
                                    (int)t.cols, q.data, (int)k, work.data));
  factors.q = q;
  pool_free(scratch);
  return factors;
}

matrix factor_triangle(pool *out, matrix a) {
  int64_t step = imax(TRIANGLE_BLOCK_ROWS, 12 * a.cols);
  pool *held = pool_new(out);
  matrix r = matrix_unset(held, 0, a.cols);
  for (int64_t first = 0; first < a.rows && a.cols > 0; first += step) {
    pool *scratch = pool_new(out);
    matrix block = matrix_block(a, first, step);
    matrix columns = matrix_unset(scratch, a.cols, r.rows + block.rows);
    matrix_copy_transposed(matrix_cols(columns, 0, r.rows), r);
    matrix_copy_transposed(matrix_cols(columns, r.rows, block.rows), block);
    reflect(scratch, columns);
    pool_clear(held);
    r = upper_triangle(held, columns);
    pool_free(scratch);
  }
  return r;
}

/* One of LAPACK's two drivers on a^T = vt^T s u^T; `length` = -1 asks for the workspace. */
static int run_svd(bool divide, matrix a, svd_factors f, double *work, int length, int *integers) {
  int m = (int)a.cols, n = (int)a.rows, k = (int)f.vt.rows;
  if (divide)
    return LAPACKE_dgesdd_work(LAPACK_COL_MAJOR, 'S', m, n, a.data, m, f.values, f.vt.data, m,
                               f.u.data, k, work, length, integers);
  return LAPACKE_dgesvd_work(LAPACK_COL_MAJOR, 'S', 'S', m, n, a.data, m, f.values, f.vt.data, m,
                             f.u.data, k, work, length);
}

static int try_svd(pool *parent, bool divide, matrix a, svd_factors f) {
  pool *scratch = pool_new(parent);
  matrix copy = matrix_clone(scratch, a);
  int *integers = NEW(scratch, int, 8 * f.vt.rows);
  double length = 0;
  int info = run_svd(divide, copy, f, &length, -1, integers);
  if (info == 0)
    info = run_svd(divide, copy, f, matrix_unset(scratch, 1, (int64_t)length).data, (int)length,
                   integers);
  pool_free(scratch);
  return info;
}

svd_factors factor_svd(pool *out, matrix a) {
  int64_t k = imin(a.rows, a.cols);
  svd_factors f = {matrix_unset(out, a.rows, k), NEW(out, double, k), matrix_unset(out, k, a.cols)};
  require_finite(out, a);
  profile_count_flops((6.0 * (double)imax(a.rows, a.cols) + 8.0 * (double)k) * (double)(k * k));
  /* Divide and conquer is faster, but on rare matrices it does not converge. */
  if (k > 0 && try_svd(out, true, a, f) != 0)
    check_lapack(pool_context(out), "dgesvd", try_svd(out, false, a, f));
  return f;
}

eigen_pairs factor_eigen(pool *out, matrix a) {
  eigen_pairs pairs = {NEW(out, double, a.rows), matrix_clone(out, a)};
  int n = (int)a.rows, integer_count = 0;
  if (n == 0)
    return pairs;
  require_finite(out, a);
  pool *scratch = pool_new(out);
  double length = 0;
  int info = LAPACKE_dsyevd_work(LAPACK_COL_MAJOR, 'V', 'L', n, pairs.vectors.data, n, pairs.values,
                                 &length, -1, &integer_count, -1);
  if (info == 0)
    info = LAPACKE_dsyevd_work(LAPACK_COL_MAJOR, 'V', 'L', n, pairs.vectors.data, n, pairs.values,
                               matrix_unset(scratch, 1, (int64_t)length).data, (int)length,
                               NEW(scratch, int, integer_count), integer_count);
  check_lapack(pool_context(out), "dsyevd", info);
  profile_count_flops(4.0 * n * n * n);
  pool_free(scratch);
  return pairs;
}

bool factor_cholesky(matrix a) {
  profile_count_flops((double)a.rows * (double)a.rows * (double)a.rows / 3);
  return a.rows == 0 ||
         LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', (int)a.rows, a.data, (int)a.stride) == 0;
}

pivoted_triangle factor_pivoted(pool *out, matrix a, double smallest) {
  require_finite(out, a);
  int n = (int)a.rows, rank = 0, *order = NEW(out, int, n);
  for (int i = 0; i < n; i++) /* where LAPACK returns at once */
    order[i] = i + 1;
  int info = LAPACKE_dpstrf_work(LAPACK_COL_MAJOR, 'L', n, a.data, (int)imax(a.stride, 1), order,
                                 &rank, smallest, NEW(out, double, 2 * a.rows));
  check_lapack(pool_context(out), "dpstrf", info < 0 ? info : 0);
  profile_count_flops((double)rank * n * (n - rank) + pow(rank, 3) / 3);
  pivoted_triangle t = {matrix_rows(a, 0, rank), NEW(out, int64_t, n)};
  for (int64_t i = 0; i < n; i++)
    t.order[i] = order[i] - 1;
  for (int64_t i = 0; i < rank; i++)
    matrix_fill(matrix_cols(matrix_rows(a, i, 1), 0, i), 0);
  return t;
}

matrix factor_semidefinite(pool *out, matrix a, double smallest) {
  pool *scratch = pool_new(out);
  pivoted_triangle t = factor_pivoted(scratch, matrix_clone(scratch, a), smallest);
  matrix f = matrix_unset(out, t.r.rows, t.r.cols);
  for (int64_t i = 0; i < f.rows; i++)
    for (int64_t j = 0; j < f.cols; j++)
      AT(f, i, t.order[j]) = AT(t.r, i, j);
  pool_free(scratch);
  return f;
}

void cholesky_solve(matrix r, matrix rows) {
  divide_by_triangle(rows, r);
  solve_upper_for_rows(r, rows);
}

int64_t kept_count(const double *values, int64_t count, double allowance) {
  double dropped = 0;
  while (count > 1 && dropped + values[count - 1] * values[count - 1] <= allowance * allowance) {
    count--;
    dropped += values[count] * values[count];
  }
  return count;
}
