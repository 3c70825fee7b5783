#include "tt/multiplier.h"

#include "base/comm.h"
#include "basis/quadrature.h"
#include "linalg/factor.h"
#include "tt/staircase.h"

#include <float.h>

enum { FEWEST_TO_SPLIT = 6 };

/* The staircase's columns of the degrees from `low` on that a core of this size joins with `low`.
 */
static int64_t band_columns(const staircase *s, int64_t size, int64_t low) {
  int64_t columns = 0;
  for (int64_t k = low; k < imin(low + size, s->size); k++)
    columns += s->widths[k];
  return columns;
}

/* [(k i), (a j)] = sum_b E[p_k phi[a, :, b] p_low] behind[i, (b j)] for the degrees k >= low, and
 * half of that for k = low. `slices` is [degree, (b a)] of phi. */
static matrix band_blocks(pool *out, const staircase *s, matrix slices, matrix triples,
                          matrix behind, int64_t low) {
  int64_t width = s->widths[low], right = behind.cols / s->right, left = slices.cols / right;
  matrix blocks = matrix_unset(out, band_columns(s, slices.rows, low), left * width);
  for (int64_t k = low, row = 0; row < blocks.rows; k++) {
    matrix mix = matrix_reshape(
        multiply(out, NN, matrix_rows(triples, low * s->size + k, 1), slices), right, left);
    for (int64_t i = 0; i < s->widths[k]; i++)
      gemm(TN, k == low ? 0.5 : 1, mix,
           matrix_cols(matrix_of_row(behind, i, right, s->right), 0, width), 0,
           matrix_of_row(blocks, row++, left, width));
  }
  return blocks;
}

/* [(x a), y]: the sum of the blocks below the diagonal, and half of those on it. */
static matrix lower_half(pool *out, core phi, const staircase *s, matrix columns, matrix behind) {
  int64_t rank = columns.rows;
  matrix lower = matrix_zeros(out, rank * phi.left, rank);
  pool *scratch = pool_new(out), *step = pool_new(scratch);
  matrix triples = triple_products(scratch, phi.basis, s->size, s->size, phi.size);
  matrix slices = core_slices_as_rows(scratch, phi);
  for (int64_t low = 0, first = 0; low < s->size && phi.left > 0; first += s->widths[low++]) {
    pool_clear(step);
    matrix blocks = band_blocks(step, s, slices, triples, behind, low);
    matrix half = multiply(step, NN, matrix_cols(columns, first, blocks.rows), blocks);
    gemm(NT, 1, matrix_reshape(half, lower.rows, s->widths[low]),
         matrix_cols(columns, first, s->widths[low]), 1, lower);
  }
  pool_free(scratch);
  return lower;
}

/* Most functions phi_a only carry one of the right side across the mode. Then the slices of degree
 * 1 and higher have a low rank, and the band beside the diagonal is needed for that many alone. */
static matrix lower_half_by_parts(pool *out, core phi, const staircase *s, matrix columns,
                                  matrix behind) {
  matrix varying = matrix_cols(core_wide(phi), phi.right, (phi.size - 1) * phi.right);
  if (phi.left < FEWEST_TO_SPLIT || varying.cols == 0)
    return lower_half(out, phi, s, columns, behind);
  svd_factors f = factor_svd(out, varying);
  int64_t rank = kept_count(f.values, f.vt.rows, 8 * DBL_EPSILON * matrix_norm(core_wide(phi)));
  if (2 * rank > phi.left)
    return lower_half(out, phi, s, columns, behind);
  core few = core_zeros(out, rank, phi.size, phi.right, phi.basis);
  matrix_copy(matrix_cols(core_wide(few), phi.right, varying.cols), matrix_rows(f.vt, 0, rank));
  matrix_scale_cols(f.u, f.values);
  matrix lower = lower_half(out, core_resized(out, phi, 1), s, columns, behind);
  matrix rest = lower_half(out, few, s, columns, behind);
  for (int64_t x = 0; x < columns.rows; x++)
    gemm(NN, 1, matrix_cols(f.u, 0, rank), matrix_rows(rest, x * rank, rank), 1,
         matrix_rows(lower, x * phi.left, phi.left));
  return lower;
}

/* Each process takes its part of the index a. */
matrix multipliers_advance(pool *out, core phi, core u, matrix behind) {
  int64_t rank = u.left;
  range mine = my_part(pool_context(out), phi.left);
  matrix next = matrix_zeros(out, rank, phi.left * rank);
  pool *scratch = pool_new(out);
  staircase s = staircase_around(scratch, u);
  matrix lower = lower_half_by_parts(scratch, core_part(phi, mine), &s,
                                     staircase_gather(scratch, &s, u), behind);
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
