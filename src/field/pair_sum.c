#include "field/pair_sum.h"

#include "base/comm.h"
#include "base/progress_meter.h"

/* Targets in a round, from all processes together, and the side of a tile of the kernel matrix. */
enum { ROUND_TARGETS = 2048, TILE = 256 };
/* A stored panel serves two products, and should stay in the cache between them. */
enum { PANEL_ROWS = 128 };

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

const stored_kernel *stored_kernel_new(pool *out, const correlation *c, matrix places) {
  exptt_context *context = pool_context(out);
  pool *scratch = pool_new(out);
  matrix all = comm_gather_rows(scratch, places);
  stored_kernel kernel = {{comm_count_before(context, places.rows), places.rows},
                          .count = (all.rows + PANEL_ROWS - 1) / PANEL_ROWS};
  kernel.panels = NEW(out, matrix, kernel.count);
  progress_meter loop =
      meter_begin(context, "covariance matrix", (double)(kernel.count * kernel.count));
  for (int64_t p = context->rank; p < kernel.count; p += context->size) {
    meter_at(&loop, (double)(p * p));
    matrix rows = matrix_block(all, p * PANEL_ROWS, PANEL_ROWS);
    matrix panel = kernel.panels[p] = matrix_unset(out, rows.rows, p * PANEL_ROWS + rows.rows);
    correlation_table(c, rows, matrix_rows(all, 0, panel.cols), panel);
  }
  meter_end(&loop);
  pool_free(scratch);
  return pool_copy(out, &kernel, 1, sizeof kernel);
}

void stored_sum(pool *parent, const stored_kernel *kernel, matrix charges, matrix sums) {
  exptt_context *context = pool_context(parent);
  pool *scratch = pool_new(parent);
  matrix all = comm_gather_rows(scratch, charges),
         partial = matrix_zeros(scratch, all.rows, all.cols);
  for (int64_t p = context->rank; p < kernel->count; p += context->size) {
    matrix panel = kernel->panels[p];
    int64_t top = p * PANEL_ROWS;
    gemm(NN, 1, panel, matrix_rows(all, 0, panel.cols), 1, matrix_rows(partial, top, panel.rows));
    gemm(TN, 1, matrix_cols(panel, 0, top), matrix_rows(all, top, panel.rows), 1,
         matrix_rows(partial, 0, top));
  }
  comm_sum_matrix(context, partial);
  matrix_copy(sums, matrix_rows(partial, kernel->mine.first, kernel->mine.count));
  pool_free(scratch);
}
