#include "als/bond.h"

#include "base/comm.h"
#include "base/tall.h"

/* A direction is added if its residual is this many times the cut. */
static const double WORTH_ADDING = 1;

/* This process's rows of the residual times the probes. */
static matrix sketched_residual(pool *out, const site *here, core x, const environment *probed) {
  matrix residual = core_tall(site_apply(out, here, x, probed));
  matrix_add(residual, -1, core_tall(site_rhs(out, here, probed)));
  return residual;
}

/* Of the directions that `corner` spans, as rows, those whose residual exceeds the threshold. */
static matrix worthy_directions(pool *out, matrix corner, double threshold, int64_t most) {
  matrix chosen = {0};
  if (is_root(pool_context(out))) {
    svd_factors f = factor_svd(out, corner);
    int64_t count = 0;
    while (count < imin(most, f.u.cols) && f.values[count] > threshold)
      count++;
    chosen = matrix_cols(f.u, 0, count);
  }
  return comm_share(out, chosen, 0);
}

bond_split split_bond(pool *out, const site *here, core x, const environment *probed, double cut,
                      int64_t max_rank) {
  exptt_context *context = pool_context(out);
  pool *scratch = pool_new(out);
  matrix mine = core_tall(site_part(here, context, x));
  singular_pairs pairs = tall_singular(scratch, mine);
  cut *= matrix_norm(matrix_view(pairs.values, 1, pairs.vt.rows));
  int64_t rank = imin(kept_count(pairs.values, pairs.vt.rows, cut), max_rank);
  rank = (int64_t)comm_root_value(context, (double)rank);
  matrix leading = matrix_rows(pairs.vt, 0, rank), columns = multiply(scratch, NT, mine, leading);
  if (rank < max_rank)
    columns = matrix_beside(scratch, columns, sketched_residual(scratch, here, x, probed));

  /* In [x v, residual] = q r, the corner of r is the residual outside the span of x v. */
  qr_factors f = tall_qr(scratch, columns);
  int64_t outside = f.r.rows - rank;
  matrix corner = matrix_cols(matrix_rows(f.r, rank, outside), rank, f.r.cols - rank);
  matrix added = worthy_directions(scratch, corner, WORTH_ADDING * cut, max_rank - rank);
  matrix basis = matrix_beside(out, matrix_cols(f.q, 0, rank),
                               multiply(scratch, NN, matrix_cols(f.q, rank, outside), added));
  if (here->mode != NODE_SITE)
    basis = comm_gather_rows(out, basis);

  bond_split split = {core_from_tall(basis, x), matrix_zeros(out, basis.cols, x.right), added.cols};
  gemm(NN, 1, matrix_cols(matrix_rows(f.r, 0, rank), 0, rank), leading, 0,
       matrix_rows(split.carry, 0, rank));
  pool_free(scratch);
  return split;
}
