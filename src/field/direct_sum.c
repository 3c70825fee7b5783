#include "field/direct_sum.h"

#include "base/comm.h"
#include "base/progress_meter.h"
#include "base/route.h"

/* Targets in a round, from all processes together, and the side of a tile of the kernel matrix. */
enum { ROUND_TARGETS = 2048, TILE = 256 };

void add_own_sources(pool *parent, const correlation *c, matrix sources, matrix charges,
                     matrix targets, matrix sums) {
  pool *scratch = pool_new(parent);
  double *entries = matrix_unset(scratch, TILE, TILE).data;
  for (int64_t top = 0; top < targets.rows; top += TILE)
    for (int64_t left = 0; left < sources.rows; left += TILE) {
      matrix to = matrix_block(targets, top, TILE), from = matrix_block(sources, left, TILE);
      matrix tile = matrix_view(entries, to.rows, from.rows);
      correlation_table(c, to, from, tile);
      gemm(NN, 1, tile, matrix_block(charges, left, TILE), 1, matrix_block(sums, top, TILE));
    }
  pool_free(scratch);
}

void direct_sum(pool *parent, const correlation *c, matrix sources, matrix charges, matrix targets,
                matrix sums) {
  exptt_context *context = pool_context(parent);
  int64_t share = imax(1, ROUND_TARGETS / context->size);
  int64_t most = (int64_t)comm_max_of(context, (double)targets.rows);
  progress_meter loop = meter_begin(context, "covariance sums", (double)most);
  for (int64_t first = 0; first < most; first += share) {
    meter_at(&loop, (double)first);
    pool *scratch = pool_new(parent);
    matrix mine = matrix_block(targets, imin(first, targets.rows), share);
    matrix all = comm_gather_rows(scratch, mine),
           partial = matrix_zeros(scratch, all.rows, sums.cols);
    int64_t start = comm_count_before(pool_context(scratch), mine.rows);
    add_own_sources(scratch, c, sources, charges, all, partial);
    comm_sum_matrix(context, partial);
    matrix_copy(matrix_block(sums, imin(first, sums.rows), share),
                matrix_rows(partial, start, mine.rows));
    pool_free(scratch);
  }
  meter_end(&loop);
}
