#include "field/stored_sum.h"

#include "base/comm.h"
#include "base/progress_meter.h"

/* A panel serves two products, and should stay in the cache between them. */
enum { PANEL_ROWS = 128 };

stored_kernel stored_kernel_new(pool *out, const correlation *c, matrix places) {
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
    for (int64_t i = 0; i < panel.rows; i++)
      for (int64_t k = 0; k < panel.cols; k++)
        AT(panel, i, k) = correlation_of(c, matrix_row(rows, i), matrix_row(all, k), all.cols);
  }
  meter_end(&loop);
  pool_free(scratch);
  return kernel;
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
