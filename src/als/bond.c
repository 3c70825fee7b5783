#include "als/bond.h"

#include "base/comm.h"
#include "linalg/tall.h"

#include <math.h>

static const double RESOLVED = 1e-14; /* of a Gram matrix's largest eigenvalue */

/* This process's rows of the residual times the probes. */
static matrix sketched_residual(pool *out, const site *here, core x, const environment *probed) {
  matrix residual = core_tall(site_apply(out, here, x, probed));
  matrix_add(residual, -1, core_tall(site_rhs(out, here, probed)));
  return residual;
}

/* Local. As rows, the leading left singular vectors of `a` whose values exceed the threshold. Its
 * Gram matrix resolves them well enough for a guess at new directions. */
static matrix worthy_directions(pool *out, matrix a, double threshold, int64_t most) {
  eigen_pairs pairs = factor_eigen(out, matrix_gram(out, a));
  int64_t count = 0;
  while (count < imin(most, imin(a.rows, a.cols)) &&
         pairs.values[a.cols - 1 - count] >
             fmax(threshold * threshold, RESOLVED * pairs.values[a.cols - 1]))
    count++;
  return matrix_transposed(
      out,
      factor_qr(out, multiply(out, NT, a, matrix_rows(pairs.vectors, a.cols - count, count))).q);
}

/* Local. With [x, residual] = q r, the new basis as rows in the columns of q; beside them the
 * carry. */
static matrix choose_basis(pool *out, matrix r, int64_t width, double cut, int64_t max_rank) {
  int64_t top = imin(r.rows, width);
  svd_factors f = factor_svd(out, matrix_cols(matrix_rows(r, 0, top), 0, width));
  cut *= matrix_norm(matrix_view(f.values, 1, top));
  int64_t rank = imin(kept_count(f.values, top, cut), max_rank);
  matrix rotation = matrix_identity(out, r.rows); /* the kept directions first */
  matrix_copy_transposed(rotation, f.u);
  matrix others = matrix_rows(rotation, rank, r.rows - rank);
  matrix outside = multiply(out, NN, others, matrix_cols(r, width, r.cols - width));
  matrix added = worthy_directions(out, outside, cut, max_rank - rank);
  matrix_scale_rows(f.vt, f.values);
  return matrix_beside(
      out, matrix_above(out, matrix_rows(rotation, 0, rank), multiply(out, NN, added, others)),
      matrix_above(out, matrix_rows(f.vt, 0, rank), matrix_zeros(out, added.rows, width)));
}

bond_split split_bond(pool *out, const site *here, core x, const environment *probed, double cut,
                      int64_t max_rank) {
  exptt_context *context = pool_context(out);
  pool *scratch = pool_new(out);
  matrix mine = core_tall(site_part(here, context, x));
  qr_factors f =
      tall_qr(scratch, matrix_beside(scratch, mine, sketched_residual(scratch, here, x, probed)));
  matrix chosen = comm_share(
      scratch, is_root(context) ? choose_basis(scratch, f.r, x.right, cut, max_rank) : f.r, 0);
  matrix basis = multiply(out, NT, f.q, matrix_cols(chosen, 0, f.q.cols));
  if (here->mode != NODE_SITE)
    basis = comm_gather_rows(out, basis);
  bond_split split = {core_from_tall(basis, x),
                      matrix_clone(out, matrix_cols(chosen, f.q.cols, x.right)), 0};
  while (split.added + 1 < chosen.rows &&
         matrix_largest(matrix_rows(split.carry, chosen.rows - 1 - split.added, 1)) == 0)
    split.added++;
  pool_free(scratch);
  return split;
}
