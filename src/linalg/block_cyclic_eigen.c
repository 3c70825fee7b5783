#include "linalg/block_cyclic_eigen.h"

#include "base/call.h"
#include "base/comm.h"
#include "linalg/factor.h"

#include "linalg/block_cyclic.h"
#include <limits.h>

/* pdsyevd of ScaLAPACK 2.2 asks for too little workspace, and then returns wrong vectors. */
void pdsyevr_(const char *job, const char *selection, const char *triangle, const int *size,
              double *a, const int *a_row, const int *a_col, const int *a_descriptor,
              const double *low_value, const double *high_value, const int *low_index,
              const int *high_index, int *value_count, int *vector_count, double *values, double *z,
              const int *z_row, const int *z_col, const int *z_descriptor, double *work,
              const int *work_length, int *integers, const int *integer_count, int *info,
              size_t job_length, size_t selection_length, size_t triangle_length);

enum { COLUMN_BLOCK = 5 }; /* its place in a descriptor */

/* The `count` largest, ascending, in `values` and the first columns of z. */
static void run_pdsyevr(pool *scratch, int size, int count, cyclic_matrix a, double *values,
                        cyclic_matrix z) {
  exptt_context *context = pool_context(scratch);
  int one = 1, lowest = size - count + 1, found = 0, vectors = 0, info = 0;
  int work_length = -1, integer_count = -1;
  double unused = 0;
  for (int pass = 0; pass < 2; pass++) {
    double *work = NEW(scratch, double, imax(work_length, 3));
    int *integers = NEW(scratch, int, imax(integer_count, 1));
    call_agree(context);
    pdsyevr_("V", "I", "L", &size, a.columns.data, &one, &one, a.descriptor, &unused, &unused,
             &lowest, &size, &found, &vectors, values, z.columns.data, &one, &one, z.descriptor,
             work, &work_length, integers, &integer_count, &info, 1, 1, 1);
    check_lapack(context, "pdsyevr", info);
    if (pass == 0 && !(work[0] >= 0 && work[0] < INT_MAX))
      fail(context, EXPTT_FAILURE,
           "an eigenproblem of size %d is too large for ScaLAPACK on %d processes", size,
           context->size);
    work_length = pass == 0 ? (int)work[0] : 0;
    integer_count = integers[0];
  }
  if (found != count || vectors != count)
    fail(context, EXPTT_FAILURE, "ScaLAPACK's pdsyevr found %d of %d eigenpairs", vectors, count);
}

leading_pairs cyclic_eigen(pool *out, int64_t size, entry_function entry, const void *data,
                           int64_t count, range mine) {
  exptt_context *context = pool_context(out);
  pool *scratch = pool_new(out);
  const process_layout *layout = process_layout_open(scratch);
  cyclic_matrix a = cyclic_matrix_new(scratch, layout, size, size);
  cyclic_matrix z = cyclic_matrix_new(scratch, layout, size, size);
  for (int64_t j = 0; j < a.columns.rows; j++)
    for (int64_t i = 0, col = cyclic_col_index(&a, j); i < a.columns.cols; i++)
      if (cyclic_row_index(&a, i) >= col)
        AT(a.columns, j, i) = entry(data, cyclic_row_index(&a, i), col);
  double *ascending = NEW(scratch, double, size);
  /* For fewer vectors than the columns of a block, pdsyevr gives its last step too little of the
   * workspace, skips it, and still returns info = 0. */
  int64_t computed = imin(size, imax(count, a.descriptor[COLUMN_BLOCK]));
  run_pdsyevr(scratch, (int)size, (int)computed, a, ascending, z);

  matrix whole = matrix_zeros(scratch, size, count);
  for (int64_t j = 0; j < z.columns.rows; j++) {
    int64_t m = computed - 1 - cyclic_col_index(&z, j);
    for (int64_t i = 0; i < z.columns.cols && m >= 0 && m < count; i++)
      AT(whole, cyclic_row_index(&z, i), m) = AT(z.columns, j, i);
  }
  comm_sum_matrix(context, whole);
  leading_pairs pairs = {NEW(out, double, count),
                         matrix_clone(out, matrix_rows(whole, mine.first, mine.count))};
  for (int64_t m = 0; m < count; m++)
    pairs.values[m] = ascending[computed - 1 - m];
  comm_broadcast(context, pairs.values, count * (int64_t)sizeof(double), 0);
  pool_free(scratch);
  return pairs;
}
