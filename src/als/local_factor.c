#include "als/local_factor.h"

static void prepare_multiplication(pool *out, local_factor *local, quadrature_cache *rules, core c,
                                   int64_t size) {
  pool *scratch = pool_new(out);
  /* Degrees above 2 (size - 1) are orthogonal to every product of two basis functions. */
  c = core_resized(scratch, c, imin(c.size, 2 * size - 1));
  const quadrature *rule =
      quadrature_cached(rules, c.basis, points_for_degree(2 * (size - 1) + c.size - 1));
  core values = core_mapped(scratch, quadrature_values(scratch, rule, c.size), c);
  local->map = quadrature_weighted(rule, size);
  local->blocks = core_slices_as_rows(out, values);
  pool_free(scratch);
}

static void prepare_dense(pool *out, local_factor *local, core c, int64_t whole, int64_t size) {
  local->dense = true;
  local->map = matrix_identity(out, size);
  local->blocks = matrix_unset(out, size * c.right, c.left * size);
  for (int64_t a = 0; a < c.left; a++)
    for (int64_t i = 0; i < size; i++)
      matrix_copy_transposed(
          matrix_cols(matrix_rows(local->blocks, i * c.right, c.right), a * size, size),
          matrix_rows(core_fibre(c, a), i * whole, size));
}

local_factor local_factor_new(pool *out, quadrature_cache *rules, operator_factor factor,
                              int64_t size, bool reversed) {
  core c = reversed ? core_flipped(out, factor.data) : factor.data;
  local_factor local = {.left = c.left, .right = c.right};
  if (factor.kind == FACTOR_MULTIPLY) {
    prepare_multiplication(out, &local, rules, c, size);
  } else if (factor.kind == FACTOR_DENSE) {
    prepare_dense(out, &local, c, dense_factor_size(factor), size);
  } else {
    local.map = core_wide(core_resized(out, c, size));
    local.blocks = matrix_identity(out, 1);
  }
  return local;
}

void local_factor_apply(const local_factor *factor, matrix from, matrix to) {
  int64_t points = factor->map.rows, width = from.cols / points;
  if (factor->dense) {
    gemm(NN, 1, factor->blocks, matrix_reshape(from, factor->left * points, width), 0,
         matrix_reshape(to, points * factor->right, width));
    return;
  }
  for (int64_t q = 0; q < points; q++)
    gemm(NN, 1, matrix_of_row(factor->blocks, q, factor->right, factor->left),
         matrix_cols(from, q * width, width), 0, matrix_of_row(to, q, factor->right, width));
}

matrix local_factor_contracted(pool *out, const local_factor *factor, const double *left,
                               const double *right) {
  pool *scratch = pool_new(out);
  int64_t points = factor->map.rows, size = factor->map.cols;
  matrix from = matrix_zeros(scratch, factor->left, points * size);
  matrix to = matrix_unset(scratch, points, factor->right * size);
  matrix summed = matrix_unset(scratch, points, size);
  for (int64_t a = 0; a < factor->left; a++)
    matrix_add(matrix_of_row(from, a, points, size), left[a], factor->map);
  local_factor_apply(factor, from, to);
  for (int64_t q = 0; q < points; q++)
    gemm(NN, 1, matrix_view((double *)right, 1, factor->right),
         matrix_of_row(to, q, factor->right, size), 0, matrix_rows(summed, q, 1));
  matrix contracted = multiply(out, TN, factor->map, summed);
  pool_free(scratch);
  return contracted;
}

matrix local_factor_entries(pool *out, const local_factor *factor) {
  int64_t points = factor->map.rows, size = factor->map.cols;
  matrix entries = matrix_unset(out, size, factor->left * size * factor->right);
  pool *scratch = pool_new(out);
  matrix from = matrix_unset(scratch, factor->left, points * size);
  matrix to = matrix_unset(scratch, points, factor->right * size);
  matrix back = matrix_unset(scratch, size * factor->right, size); /* [(i b), j] */
  for (int64_t a = 0; a < factor->left; a++) {
    matrix_fill(from, 0);
    matrix_copy(matrix_of_row(from, a, points, size), factor->map);
    local_factor_apply(factor, from, to);
    gemm(TN, 1, factor->map, to, 0, matrix_reshape(back, size, factor->right * size));
    matrix_copy_transposed(matrix_cols(entries, a * back.rows, back.rows), back);
  }
  pool_free(scratch);
  return entries;
}
