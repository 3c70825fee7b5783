#include "tt/multiplier.h"

#include "base/comm.h"
#include "basis/quadrature.h"
#include "tt/staircase.h"

/* The staircase's columns of the degrees from `low` on that a core of this size joins with `low`. */
static int64_t band_columns(const staircase *s, int64_t size, int64_t low) {
  int64_t columns = 0;
  for (int64_t k = low; k < imin(low + size, s->size); k++)
    columns += s->widths[k];
  return columns;
}

double multipliers_flops(pool *parent, core phi, core u) {
  pool *scratch = pool_new(parent);
  staircase s = staircase_around(scratch, u);
  double flops = 0;
  for (int64_t low = 0; low < s.size; low++)
    flops += 2.0 * (double)(phi.left * s.widths[low]) *
             (double)(band_columns(&s, phi.size, low) * (phi.right + u.left) + u.left * u.left);
  pool_free(scratch);
  return flops;
}

/* [(k i), (a j)] = sum_b E[p_k phi[a, :, b] p_low] behind[i, (b j)] for the degrees k >= low, and
 * half of that for k = low. `slices` is [degree, (a b)] of phi. */
static matrix band_blocks(pool *out, const staircase *s, matrix slices, matrix triples,
                          matrix behind, int64_t low) {
  int64_t width = s->widths[low], right = behind.cols / s->right, left = slices.cols / right;
  matrix blocks = matrix_unset(out, band_columns(s, slices.rows, low), left * width);
  for (int64_t k = low, row = 0; row < blocks.rows; k++) {
    matrix mix = matrix_reshape(
        multiply(out, NN, matrix_rows(triples, low * s->size + k, 1), slices), left, right);
    for (int64_t i = 0; i < s->widths[k]; i++)
      gemm(NN, k == low ? 0.5 : 1, mix,
           matrix_cols(matrix_of_row(behind, i, right, s->right), 0, width), 0,
           matrix_of_row(blocks, row++, left, width));
  }
  return blocks;
}

/* Each process sums the blocks on and below the diagonal for its part of the index a, and adds the
 * transpose. */
matrix multipliers_advance(pool *out, core phi, core u, matrix behind) {
  int64_t rank = u.left;
  range mine = my_part(pool_context(out), phi.left);
  matrix next = matrix_zeros(out, rank, phi.left * rank);
  pool *scratch = pool_new(out), *step = pool_new(scratch);
  staircase s = staircase_around(scratch, u);
  matrix columns = staircase_gather(scratch, &s, u);
  matrix triples = triple_products(scratch, u.basis, u.size, u.size, phi.size);
  matrix slices = matrix_unset(scratch, phi.size, mine.count * phi.right);
  for (int64_t k = 0; k < phi.size; k++)
    matrix_copy(matrix_of_row(slices, k, mine.count, phi.right),
                core_slice(core_part(phi, mine), k));
  matrix lower = matrix_zeros(scratch, rank * mine.count, rank);
  for (int64_t low = 0, first = 0; low < s.size; first += s.widths[low++]) {
    pool_clear(step);
    matrix blocks = band_blocks(step, &s, slices, triples, behind, low);
    matrix half = multiply(step, NN, matrix_cols(columns, first, blocks.rows), blocks);
    gemm(NT, 1, matrix_reshape(half, lower.rows, s.widths[low]),
         matrix_cols(columns, first, s.widths[low]), 1, lower);
  }
  for (int64_t a = 0; a < mine.count; a++) {
    matrix from = matrix_cols(matrix_reshape(lower, rank, mine.count * rank), a * rank, rank);
    matrix to = matrix_cols(next, (mine.first + a) * rank, rank);
    matrix_copy_transposed(to, from);
    matrix_add(to, 1, from);
  }
  pool_free(scratch);
  comm_sum_matrix(pool_context(out), next);
  return next;
}
