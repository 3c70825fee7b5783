#include "tt/core.h"

core core_unset(pool *out, int64_t left, int64_t size, int64_t right, exptt_basis basis) {
  return (core){matrix_unset(out, left * size, right).data, left, size, right, basis};
}

core core_zeros(pool *out, int64_t left, int64_t size, int64_t right, exptt_basis basis) {
  return (core){matrix_zeros(out, left * size, right).data, left, size, right, basis};
}

core core_clone(pool *out, core c) {
  return core_from_wide(matrix_clone(out, core_wide(c)), c);
}

core core_affine(pool *out, int64_t right, exptt_basis basis) {
  core c = core_zeros(out, right + 1, 2, right, basis);
  for (int64_t a = 0; a < c.left; a++)
    AT(core_wide(c), a, core_affine_column(c, a)) = 1;
  return c;
}

core core_resized(pool *out, core c, int64_t size) {
  core resized = core_zeros(out, c.left, size, c.right, c.basis);
  matrix_copy(core_wide(resized), matrix_cols(core_wide(c), 0, imin(size, c.size) * c.right));
  return resized;
}

core core_flipped(pool *out, core c) {
  core flipped = core_unset(out, c.right, c.size, c.left, c.basis);
  for (int64_t k = 0; k < c.size; k++)
    matrix_copy_transposed(core_slice(flipped, k), core_slice(c, k));
  return flipped;
}

matrix core_slices_as_rows(pool *out, core c) {
  matrix slices = matrix_unset(out, c.size, c.right * c.left);
  for (int64_t k = 0; k < c.size; k++)
    matrix_copy_transposed(matrix_of_row(slices, k, c.right, c.left), core_slice(c, k));
  return slices;
}

core core_left_multiplied(pool *out, matrix factor, core c) {
  return core_from_wide(multiply(out, NN, factor, core_wide(c)), c);
}

core core_right_multiplied(pool *out, core c, matrix factor) {
  return core_from_tall(multiply(out, NN, core_tall(c), factor), c);
}

core core_mapped(pool *out, matrix map, core c) {
  core mapped = core_unset(out, c.left, map.rows, c.right, c.basis);
  for (int64_t a = 0; a < c.left; a++)
    gemm(NN, 1, map, core_fibre(c, a), 0, core_fibre(mapped, a));
  return mapped;
}

void core_add_mapped_back(core to, matrix map, core c) {
  for (int64_t a = 0; a < c.left; a++)
    gemm(TN, 1, map, core_fibre(c, a), 1, core_fibre(to, a));
}

matrix core_column_squares(pool *out, core c) {
  matrix squares = matrix_zeros(out, c.size, c.right), wide = core_wide(c);
  for (int64_t a = 0; a < wide.rows; a++) {
    const double *restrict row = matrix_row(wide, a);
    for (int64_t i = 0; i < wide.cols; i++)
      squares.data[i] += row[i] * row[i];
  }
  return squares;
}

double *core_slice_norms(pool *out, core c) {
  double *norms = NEW(out, double, c.size);
  for (int64_t k = 0; k < c.size; k++)
    norms[k] = matrix_norm(core_slice(c, k));
  return norms;
}

double core_entries(const core *cores, int64_t modes) {
  double entries = 0;
  for (int64_t m = 0; m < modes; m++)
    entries += (double)cores[m].left * (double)cores[m].size * (double)cores[m].right;
  return entries;
}
