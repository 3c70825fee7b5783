#include "linalg/block_cyclic.h"

#include "base/call.h"
#include "base/comm.h"
#include "linalg/factor.h"

#include <inttypes.h>
#include <limits.h>

/* ScaLAPACK installs no header. Fortran takes the lengths of strings as hidden last arguments. */
int Csys2blacs_handle(MPI_Comm communicator);
void Cfree_blacs_system_handle(int handle);
void Cblacs_gridinit(int *handle, const char *order, int rows, int cols);
void Cblacs_gridinfo(int handle, int *rows, int *cols, int *my_row, int *my_col);
void Cblacs_gridexit(int handle);
int numroc_(const int *size, const int *block, const int *process, const int *source,
            const int *processes);
void descinit_(int *descriptor, const int *rows, const int *cols, const int *row_block,
               const int *col_block, const int *row_source, const int *col_source,
               const int *handle, const int *leading, int *info);
void pdposv_(const char *triangle, const int *size, const int *sides, double *a, const int *a_row,
             const int *a_col, const int *a_descriptor, double *b, const int *b_row,
             const int *b_col, const int *b_descriptor, int *info, size_t triangle_length);

static const int BLOCK = 64;

static void close_layout(void *block) {
  const process_layout *layout = block;
  if (layout->rows > 0)
    Cblacs_gridexit(layout->handle);
}

const process_layout *process_layout_open(pool *out) {
  exptt_context *context = pool_context(out);
  process_layout *layout = pool_guard(out, sizeof *layout, close_layout);
  int rows = 1;
  for (int candidate = 2; candidate * candidate <= context->size; candidate++)
    if (context->size % candidate == 0)
      rows = candidate;
  call_agree(context);
  int system = Csys2blacs_handle(context->comm);
  layout->handle = system;
  Cblacs_gridinit(&layout->handle, "Row", rows, context->size / rows);
  Cfree_blacs_system_handle(system);
  Cblacs_gridinfo(layout->handle, &layout->rows, &layout->cols, &layout->my_row, &layout->my_col);
  return layout;
}

cyclic_matrix cyclic_matrix_new(pool *out, const process_layout *layout, int64_t rows,
                                int64_t cols) {
  exptt_context *context = pool_context(out);
  int m = (int)imin(rows, INT_MAX), n = (int)imin(cols, INT_MAX), source = 0, info = 0;
  int local_rows = numroc_(&m, &BLOCK, &layout->my_row, &source, &layout->rows);
  int local_cols = numroc_(&n, &BLOCK, &layout->my_col, &source, &layout->cols);
  int leading = (int)imax(1, local_rows);
  if (m < rows || n < cols || (int64_t)leading * local_cols > INT_MAX)
    fail(context, EXPTT_FAILURE,
         "a dense matrix of %" PRId64 " by %" PRId64 " is too large for ScaLAPACK on %d processes",
         rows, cols, context->size);
  cyclic_matrix a = {.layout = layout};
  a.columns = matrix_cols(matrix_zeros(out, local_cols, leading), 0, local_rows);
  descinit_(a.descriptor, &m, &n, &BLOCK, &BLOCK, &source, &source, &layout->handle, &leading,
            &info);
  check_lapack(context, "descinit", info);
  return a;
}

static int64_t cyclic_index(int64_t local, int process, int processes) {
  return (local / BLOCK * processes + process) * BLOCK + local % BLOCK;
}

int64_t cyclic_row_index(const cyclic_matrix *a, int64_t local) {
  return cyclic_index(local, a->layout->my_row, a->layout->rows);
}

int64_t cyclic_col_index(const cyclic_matrix *a, int64_t local) {
  return cyclic_index(local, a->layout->my_col, a->layout->cols);
}

static void set_column(cyclic_matrix *a, int64_t local, const double *whole) {
  for (int64_t i = 0; i < a->columns.cols; i++)
    AT(a->columns, local, i) = whole[cyclic_row_index(a, i)];
}

bool cyclic_cholesky_solve(pool *parent, int64_t size, column_function column, void *data,
                           double *b) {
  exptt_context *context = pool_context(parent);
  pool *scratch = pool_new(parent);
  const process_layout *layout = process_layout_open(scratch);
  cyclic_matrix a = cyclic_matrix_new(scratch, layout, size, size);
  cyclic_matrix x = cyclic_matrix_new(scratch, layout, size, 1);
  matrix whole = matrix_unset(scratch, 1, size);
  for (int64_t j = 0; j < a.columns.rows; j++) {
    column(data, cyclic_col_index(&a, j), whole.data);
    set_column(&a, j, whole.data);
  }
  if (x.columns.rows > 0)
    set_column(&x, 0, b);

  int n = (int)size, one = 1, info = 0;
  call_agree(context);
  pdposv_("L", &n, &one, a.columns.data, &one, &one, a.descriptor, x.columns.data, &one, &one,
          x.descriptor, &info, 1);
  profile_count_flops((double)size * (double)size * (double)size / 3 / context->size);
  check_lapack(context, "pdposv", info < 0 ? info : 0);
  bool definite = comm_count(context, info) == 0;
  if (definite) {
    matrix_fill(whole, 0);
    for (int64_t i = 0; i < x.columns.rows * x.columns.cols; i++)
      whole.data[cyclic_row_index(&x, i)] = x.columns.data[i];
    comm_sum_matrix(context, whole);
    matrix_copy(matrix_view(b, 1, size), whole);
  }
  pool_free(scratch);
  return definite;
}
