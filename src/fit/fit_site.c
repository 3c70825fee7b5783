#include "fit/fit_site.h"

#include "base/comm.h"
#include "linalg/cg.h"

enum { CG_STEPS = 20, SAMPLE_BLOCK = 64 };
/* Of the gradient. The next sweep changes the problem anyway. */
static const double CG_REDUCTION = 0.05;

/* [i, a] = sum_j left[i, j, a] (share scores[i, j] - the prediction of `wide`) */
static matrix pulled_back(pool *out, const fit_site *site, matrix wide, double share) {
  matrix values = multiply(out, NT, site->features, wide);
  matrix back = matrix_zeros(out, values.rows, values.cols);
  if (site->left.cols == 0) {
    matrix_add(back, share, site->scores);
    matrix_add(back, -1, values);
    return back;
  }
  for (int64_t i = 0; i < values.rows; i++) {
    matrix left = matrix_of_row(site->left, i, site->scores.cols, values.cols);
    double *restrict sum = matrix_row(back, i);
    for (int64_t j = 0; j < left.rows; j++) {
      const double *restrict row = matrix_row(left, j);
      double miss =
          share * AT(site->scores, i, j) - vector_dot(row, matrix_row(values, i), left.cols);
      for (int64_t a = 0; a < left.cols; a++)
        sum[a] += miss * row[a];
    }
  }
  return back;
}

matrix fit_site_residual(pool *out, const fit_site *site, core c) {
  return pulled_back(out, site, core_wide(c), 1);
}

/* A^T (share scores - A wide) */
static matrix descent(pool *out, const fit_site *site, matrix wide, double share) {
  matrix sum = multiply(out, TN, pulled_back(out, site, wide, share), site->features);
  comm_sum_matrix(pool_context(out), sum);
  return sum;
}

static matrix normal_operator(pool *out, const void *site, matrix wide) {
  matrix image = descent(out, site, wide, 0);
  matrix_scale(image, -1);
  return image;
}

void fit_site_solve(pool *parent, const fit_site *site, core c) {
  pool *scratch = pool_new(parent);
  conjugate_gradients(scratch, (cg_system){normal_operator, NULL, site},
                      (cg_goal){0, CG_REDUCTION, CG_STEPS}, core_wide(c),
                      descent(scratch, site, core_wide(c), 1));
  pool_free(scratch);
}

matrix fit_site_advance(pool *out, const fit_site *site, core c, matrix p) {
  int64_t count = site->scores.cols;
  matrix next = matrix_unset(out, p.rows, count * c.right);
  pool *scratch = pool_new(out);
  matrix slices = matrix_unset(scratch, c.size, c.left * c.right);
  matrix evaluated = matrix_unset(scratch, SAMPLE_BLOCK, slices.cols);
  for (int64_t k = 0; k < c.size; k++)
    matrix_copy(matrix_of_row(slices, k, c.left, c.right), core_slice(c, k));
  for (int64_t first = 0; first < p.rows; first += SAMPLE_BLOCK) {
    matrix block = matrix_block(p, first, SAMPLE_BLOCK);
    if (site->left.cols == 0) {
      gemm(NN, 1, block, slices, 0, matrix_rows(next, first, block.rows));
      continue;
    }
    gemm(NN, 1, block, slices, 0, matrix_rows(evaluated, 0, block.rows));
    for (int64_t i = 0; i < block.rows; i++)
      gemm(NN, 1, matrix_of_row(site->left, first + i, count, c.left),
           matrix_of_row(evaluated, i, c.left, c.right), 0,
           matrix_of_row(next, first + i, count, c.right));
  }
  pool_free(scratch);
  return next;
}
