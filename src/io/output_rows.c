#include "io/output_rows.h"

#include "base/comm.h"

enum { BLOCK_NUMBERS = 1 << 18 };

void output_append_rows(pool *parent, output *file, matrix mine, row_formatter format, void *data) {
  exptt_context *context = pool_context(parent);
  int64_t step = BLOCK_NUMBERS / imax(mine.cols, 1) + 1;
  for (int p = 0; p < context->size; p++) {
    bool is_mine = context->rank == p;
    int64_t count = comm_count(context, is_mine ? mine.rows : 0);
    for (int64_t first = 0; first < count; first += step) {
      pool *scratch = pool_new(parent);
      matrix rows = comm_pass(scratch, is_mine ? matrix_block(mine, first, step) : mine,
                              is_mine ? 0 : MPI_PROC_NULL, is_root(context) ? p : MPI_PROC_NULL);
      output_append(file, is_root(context) ? format(scratch, data, rows) : "");
      pool_free(scratch);
    }
  }
}
