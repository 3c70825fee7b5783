#include "base/lanczos.h"

#include "base/comm.h"
#include "base/random.h"
#include "base/tall.h"

#include <float.h>
#include <math.h>

enum { STEP_LIMIT = 300, PASS_LIMIT = 4, ROW_BLOCK = 4096 };

/* The columns 0 ... size - 1 of `vectors` are orthonormal, and `projected` is vectors^T A vectors.
 */
typedef struct {
  matrix vectors, projected;
  int64_t size;
} krylov_space;

static int64_t block_size(int64_t count) {
  return 16 * (1 + count / 96);
}

int64_t lanczos_vectors(int64_t count) {
  return 2 * count + 6 * block_size(count);
}

/* Returns q and r with w = basis overlaps + q r, where q is orthogonal to the basis. Once the
 * operator's range is exhausted, w is round-off, and only further passes make it orthogonal. */
static qr_factors orthogonalised(pool *out, matrix basis, matrix w, matrix overlaps) {
  exptt_context *context = pool_context(out);
  matrix r = matrix_identity(out, w.cols);
  matrix_fill(overlaps, 0);
  for (int pass = 0; pass < PASS_LIMIT; pass++) {
    matrix part = multiply(out, TN, basis, w);
    comm_sum_matrix(context, part);
    gemm(NN, -1, basis, part, 1, w);
    gemm(NN, 1, part, r, 1, overlaps);
    pool *scratch = pool_new(out);
    qr_factors factors = tall_qr(scratch, w);
    matrix_copy(w, factors.q);
    r = multiply(out, NN, factors.r, r);
    pool_free(scratch);
    if (pass > 0 && comm_root_value(context, matrix_norm(part)) < 0.5)
      break;
  }
  return (qr_factors){w, r};
}

/* The Ritz values, and their vectors' coordinates in rows. */
static eigen_pairs ritz_pairs(pool *out, const krylov_space *space) {
  matrix projected = matrix_cols(matrix_rows(space->projected, 0, space->size), 0, space->size);
  eigen_pairs ascending = {0};
  if (is_root(pool_context(out)))
    ascending = factor_eigen(out, projected);
  matrix values = comm_share(out, matrix_view(ascending.values, space->size, 1), 0);
  int64_t *order = NEW(out, int64_t, space->size);
  for (int64_t i = 0; i < space->size; i++)
    order[i] = space->size - 1 - i;
  return (eigen_pairs){
      matrix_pick_rows(out, values, order, space->size).data,
      matrix_pick_rows(out, comm_share(out, ascending.vectors, 0), order, space->size)};
}

/* A pair's residual is r times the last block of its coordinates. */
static bool has_converged(pool *scratch, eigen_pairs ritz, int64_t count, matrix r) {
  bool converged = ritz.vectors.rows >= count;
  matrix residuals =
      multiply(scratch, NT, matrix_cols(ritz.vectors, ritz.vectors.cols - r.cols, r.cols), r);
  for (int64_t m = 0; m < count && converged; m++)
    converged = matrix_norm(matrix_rows(residuals, m, 1)) <=
                1e-9 * ritz.values[m] + 4 * DBL_EPSILON * ritz.values[0];
  return comm_root_value(pool_context(scratch), converged) != 0;
}

/* Keeps the first `count` Ritz vectors, in place. */
static void restart(pool *scratch, krylov_space *space, eigen_pairs ritz, int64_t count) {
  matrix kept = matrix_unset(scratch, ROW_BLOCK, count);
  for (int64_t first = 0; first < space->vectors.rows; first += ROW_BLOCK) {
    matrix block = matrix_cols(matrix_block(space->vectors, first, ROW_BLOCK), 0, space->size);
    gemm(NT, 1, block, matrix_rows(ritz.vectors, 0, count), 0, matrix_rows(kept, 0, block.rows));
    matrix_copy(block, matrix_rows(kept, 0, block.rows));
  }
  matrix_fill(space->projected, 0);
  for (int64_t i = 0; i < count; i++)
    AT(space->projected, i, i) = ritz.values[i];
  space->size = count;
}

static void append(krylov_space *space, matrix block) {
  matrix_copy(matrix_cols(space->vectors, space->size, block.cols), block);
  space->size += block.cols;
}

static void append_start(pool *scratch, krylov_space *space, int64_t block, range mine) {
  matrix start = matrix_unset(scratch, mine.count, block);
  for (int64_t i = 0; i < mine.count; i++) {
    random_stream stream = random_open(0, "lanczos", mine.first + i);
    for (int64_t k = 0; k < block; k++)
      AT(start, i, k) = random_uniform(&stream) - 0.5;
  }
  append(space, tall_qr(scratch, start).q);
}

/* Applies the operator to the last block, and completes `projected`. Returns the next block. */
static qr_factors advance(pool *out, operator_function apply, const void *data, krylov_space *space,
                          int64_t block) {
  matrix basis = matrix_cols(space->vectors, 0, space->size);
  matrix w = matrix_unset(out, basis.rows, block), overlaps = matrix_unset(out, basis.cols, block);
  apply(out, data, matrix_cols(basis, basis.cols - block, block), w);
  qr_factors next = orthogonalised(out, basis, w, overlaps);
  matrix_copy(matrix_cols(space->projected, basis.cols - block, block), overlaps);
  matrix_copy_transposed(matrix_rows(space->projected, basis.cols - block, block), overlaps);
  return next;
}

leading_pairs lanczos(pool *out, operator_function apply, const void *data, int64_t count,
                      range mine) {
  pool *scratch = pool_new(out), *step = pool_new(scratch);
  int64_t block = block_size(count), capacity = lanczos_vectors(count) - block;
  krylov_space space = {matrix_unset(scratch, mine.count, capacity),
                        matrix_zeros(scratch, capacity, capacity), 0};
  append_start(step, &space, block, mine);
  for (int steps = 1;; steps++) {
    pool_clear(step);
    qr_factors next = advance(step, apply, data, &space, block);
    eigen_pairs ritz = ritz_pairs(step, &space);
    if (has_converged(step, ritz, count, next.r) || steps == STEP_LIMIT) {
      leading_pairs pairs = {pool_copy(out, ritz.values, count, sizeof(double)),
                             multiply(out, NT, matrix_cols(space.vectors, 0, space.size),
                                      matrix_rows(ritz.vectors, 0, count))};
      pool_free(scratch);
      return pairs;
    }
    if (space.size + block > capacity)
      restart(step, &space, ritz, count + count / 4 + block);
    append(&space, next.q);
  }
}
