#include "tt/bilinear.h"

/* States go through together up to this many numbers, so that small ranks still fill a GEMM. */
enum { BATCH_NUMBERS = 8192 };

static void step_batch(pool *scratch, matrix from, core a, core b, core to) {
  int64_t count = from.rows;
  core states = core_unset(scratch, a.left, count, b.left, a.basis);  /* [x, i, y] */
  core half = core_unset(scratch, a.left, count, b.right, a.basis);   /* [x, i, y'] */
  core whole = core_unset(scratch, a.right, count, b.right, a.basis); /* [x', i, y'] */
  for (int64_t i = 0; i < count; i++)
    matrix_copy(core_slice(states, i), matrix_of_row(from, i, a.left, b.left));
  for (int64_t q = 0; q < a.size; q++) {
    gemm(NN, 1, core_tall(states), core_slice(b, q), 0, core_tall(half));
    gemm(TN, 1, core_slice(a, q), core_wide(half), 0, core_wide(whole));
    for (int64_t i = 0; i < count; i++)
      matrix_add(matrix_of_row(core_fibre(to, i), q, a.right, b.right), 1, core_slice(whole, i));
  }
}

void bilinear_step(pool *parent, matrix from, core a, core b, core to) {
  int64_t batch = imax(1, BATCH_NUMBERS / from.cols);
  for (int64_t first = 0; first < from.rows; first += batch) {
    pool *scratch = pool_new(parent);
    matrix some = matrix_block(from, first, batch);
    step_batch(scratch, some, a, b, core_part(to, (range){first, some.rows}));
    pool_free(scratch);
  }
}
