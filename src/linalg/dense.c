#include "linalg/dense.h"

#include "base/vectorised.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>

VECTORISED void matrix_scale(matrix a, double factor) {
  for (int64_t i = 0; i < a.rows; i++)
    for (int64_t j = 0; j < a.cols; j++)
      AT(a, i, j) *= factor;
}

void matrix_scale_rows(matrix a, const double *factors) {
  for (int64_t i = 0; i < a.rows; i++)
    matrix_scale(matrix_rows(a, i, 1), factors[i]);
}

VECTORISED void matrix_scale_cols(matrix a, const double *factors) {
  for (int64_t i = 0; i < a.rows; i++)
    for (int64_t j = 0; j < a.cols; j++)
      AT(a, i, j) *= factors[j];
}

VECTORISED void matrix_add(matrix y, double factor, matrix x) {
  for (int64_t i = 0; i < x.rows; i++)
    for (int64_t j = 0; j < x.cols; j++)
      AT(y, i, j) += factor * AT(x, i, j);
}

double vector_dot(const double *a, const double *b, int64_t count) {
  return cblas_ddot((int)count, a, 1, b, 1);
}

double matrix_dot(matrix a, matrix b) {
  double sum = 0;
  for (int64_t i = 0; i < a.rows; i++)
    sum += vector_dot(matrix_row(a, i), matrix_row(b, i), a.cols);
  return sum;
}

double matrix_largest(matrix a) {
  double largest = 0;
  for (int64_t i = 0; i < a.rows && a.cols > 0; i++) {
    double size = fabs(AT(a, i, (int64_t)cblas_idamax((int)a.cols, matrix_row(a, i), 1)));
    largest = size > largest ? size : largest;
  }
  return largest;
}

double matrix_norm(matrix a) {
  double square = matrix_dot(a, a);
  if (square > 1e-280 && square < 1e280)
    return sqrt(square);
  double norm = 0;
  for (int64_t i = 0; i < a.rows; i++)
    norm = hypot(norm, cblas_dnrm2((int)a.cols, matrix_row(a, i), 1));
  return norm;
}

double column_norm(matrix a, int64_t j) {
  return cblas_dnrm2((int)a.rows, a.data + j, (int)a.stride);
}

double matrix_extract_scale(matrix a) {
  double largest = matrix_largest(a);
  if (largest == 0 || !isfinite(largest))
    return 0;
  int exponent = (int)iclamp(ilogb(largest), -1000, 1000);
  if (exponent != 0)
    matrix_scale(a, ldexp(1, -exponent));
  return exponent * M_LN2;
}

double unscaled(double value, double log_scale) {
  if (fabs(log_scale) < 700)
    return value * exp(log_scale);
  return copysign(exp(log(fabs(value)) + log_scale), value);
}

void gemm(transposes how, double alpha, matrix a, matrix b, double beta, matrix c) {
  bool flip_a = how == TN || how == TT, flip_b = how == NT || how == TT;
  int64_t inner = flip_a ? a.rows : a.cols;
  if (c.rows == 0 || c.cols == 0)
    return;
  if (inner == 0) {
    if (beta == 0)
      matrix_fill(c, 0);
    else
      matrix_scale(c, beta);
    return;
  }
  profile_count_flops(2.0 * (double)c.rows * (double)c.cols * (double)inner);
  cblas_dgemm(CblasRowMajor, flip_a ? CblasTrans : CblasNoTrans, flip_b ? CblasTrans : CblasNoTrans,
              (int)c.rows, (int)c.cols, (int)inner, alpha, a.data, (int)a.stride, b.data,
              (int)b.stride, beta, c.data, (int)c.stride);
}

static void with_triangle(bool solve, CBLAS_SIDE side, CBLAS_TRANSPOSE how, matrix r, matrix a) {
  if (a.rows == 0 || a.cols == 0)
    return;
  profile_count_flops((double)a.rows * (double)a.cols * (double)r.rows);
  (solve ? cblas_dtrsm : cblas_dtrmm)(CblasRowMajor, side, CblasUpper, how, CblasNonUnit,
                                      (int)a.rows, (int)a.cols, 1, r.data, (int)r.stride, a.data,
                                      (int)a.stride);
}

void times_triangle(matrix a, matrix r) {
  with_triangle(false, CblasRight, CblasNoTrans, r, a);
}

void divide_by_triangle(matrix a, matrix r) {
  with_triangle(true, CblasRight, CblasNoTrans, r, a);
}

void triangle_times(matrix r, matrix a) {
  with_triangle(false, CblasLeft, CblasNoTrans, r, a);
}

void triangle_solve(matrix r, matrix a) {
  with_triangle(true, CblasLeft, CblasNoTrans, r, a);
}

void times_transposed_triangle(matrix a, matrix r) {
  with_triangle(false, CblasRight, CblasTrans, r, a);
}

/* LAPACK sees the transpose. It fails only for a 0 on the diagonal, which no factor has. */
void triangle_invert(matrix r) {
  profile_count_flops(pow((double)r.rows, 3) / 3);
  if (r.rows > 0)
    LAPACKE_dtrtri_work(LAPACK_COL_MAJOR, 'L', 'N', (int)r.rows, r.data, (int)r.stride);
}

VECTORISED void scale_by_product(matrix c, matrix a, matrix b) {
  enum { WIDTH = 4, SUMS = 4, STEP = WIDTH * SUMS }; /* the sums stay in registers */
  typedef double vector __attribute__((vector_size(WIDTH * sizeof(double)), aligned(8), may_alias));
  profile_count_flops(2.0 * (double)c.rows * (double)c.cols * (double)a.cols);
  for (int64_t i = 0; i < c.rows; i++) {
    double *row = matrix_row(c, i);
    int64_t j = 0;
    for (; j + STEP <= c.cols; j += STEP) {
      vector sums[SUMS] = {0};
      for (int64_t k = 0; k < a.cols; k++)
        for (int s = 0; s < SUMS; s++)
          sums[s] += AT(a, i, k) * ((const vector *)&AT(b, k, j))[s];
      for (int s = 0; s < SUMS; s++)
        ((vector *)(row + j))[s] *= sums[s];
    }
    for (; j < c.cols; j++) {
      double sum = 0;
      for (int64_t k = 0; k < a.cols; k++)
        sum += AT(a, i, k) * AT(b, k, j);
      row[j] *= sum;
    }
  }
}

void solve_upper_for_rows(matrix r, matrix rows) {
  with_triangle(true, CblasRight, CblasTrans, r, rows);
}

matrix multiply(pool *out, transposes how, matrix a, matrix b) {
  matrix c = matrix_unset(out, how == TN || how == TT ? a.cols : a.rows,
                          how == NT || how == TT ? b.rows : b.cols);
  gemm(how, 1, a, b, 0, c);
  return c;
}

VECTORISED void set_row_products(matrix products, matrix a, matrix b) {
  for (int64_t i = 0; i < a.rows; i++)
    for (int64_t x = 0; x < a.cols; x++) {
      double *restrict to = matrix_row(products, i) + x * b.cols, factor = AT(a, i, x);
      const double *restrict from = matrix_row(b, i);
      for (int64_t y = 0; y < b.cols; y++)
        to[y] = factor * from[y];
    }
}

matrix matrix_row_products(pool *out, matrix a, matrix b) {
  matrix products = matrix_unset(out, a.rows, a.cols * b.cols);
  set_row_products(products, a, b);
  return products;
}

static void add_square(matrix sum, matrix a, bool transposed) {
  int64_t inner = transposed ? a.rows : a.cols;
  if (sum.rows == 0 || inner == 0)
    return;
  profile_count_flops((double)inner * (double)sum.rows * (double)sum.rows);
  cblas_dsyrk(CblasRowMajor, CblasUpper, transposed ? CblasTrans : CblasNoTrans, (int)sum.rows,
              (int)inner, 1, a.data, (int)a.stride, 1, sum.data, (int)sum.stride);
}

void matrix_add_outer(matrix sum, matrix a) {
  add_square(sum, a, false);
}

void matrix_mirror_upper(matrix a) {
  for (int64_t i = 0; i < a.rows; i++)
    for (int64_t j = 0; j < i; j++)
      AT(a, i, j) = AT(a, j, i);
}

matrix matrix_gram(pool *out, matrix a) {
  matrix gram = matrix_zeros(out, a.cols, a.cols);
  add_square(gram, a, true);
  matrix_mirror_upper(gram);
  return gram;
}

double gemm_gflops(pool *parent) {
  enum { SIZE = 160, REPEATS = 4 };
  pool *scratch = pool_new(parent);
  matrix a = matrix_filled(scratch, SIZE, SIZE, 1), c = matrix_zeros(scratch, SIZE, SIZE);
  double best = INFINITY;
  for (int i = 0; i < REPEATS; i++) {
    double start = seconds_now();
    gemm(NN, 1, a, a, 0, c);
    best = fmin(best, seconds_now() - start);
  }
  pool_free(scratch);
  return 2e-9 * SIZE * SIZE * SIZE / best;
}
