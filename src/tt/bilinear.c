#include "tt/bilinear.h"

void bilinear_step(pool *parent, matrix from, core a, core b, core to, int64_t offset) {
  pool *scratch = pool_new(parent);
  core half = core_unset(scratch, a.left, b.size, b.right, b.basis);
  for (int64_t i = 0; i < from.rows; i++) {
    gemm(NN, 1, matrix_of_row(from, i, a.left, b.left), core_wide(b), 0, core_wide(half));
    matrix states = matrix_cols(core_fibre(to, i), offset, a.right * b.right);
    for (int64_t q = 0; q < a.size; q++)
      gemm(TN, 1, core_slice(a, q), core_slice(half, q), 1,
           matrix_of_row(states, q, a.right, b.right));
  }
  pool_free(scratch);
}
