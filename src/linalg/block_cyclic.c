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

/* pdsyevd of ScaLAPACK 2.2 asks for too little workspace, and then returns wrong vectors. */
void pdsyevr_(const char *job, const char *selection, const char *triangle, const int *size,
              double *a, const int *a_row, const int *a_col, const int *a_descriptor,
              const double *low_value, const double *high_value, const int *low_index,
              const int *high_index, int *value_count, int *vector_count, double *values, double *z,
              const int *z_row, const int *z_col, const int *z_descriptor, double *work,
              const int *work_length, int *integers, const int *integer_count, int *info,
              size_t job_length, size_t selection_length, size_t triangle_length);

static const int BLOCK = 64;

typedef struct {
  int handle; /* BLACS context */
  int rows, cols, my_row, my_col;
} process_layout;

typedef struct {
  const process_layout *layout;
  int descriptor[9];
  matrix columns; /* this process's entries, one local column in each row */
} cyclic_matrix;

static void close_layout(void *block) {
  const process_layout *layout = block;
  if (layout->rows > 0)
    Cblacs_gridexit(layout->handle);
}

/* Collective. The layout lasts as long as the pool. */
static const process_layout *process_layout_open(pool *out) {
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

/* Local. A zero matrix. */
static cyclic_matrix cyclic_matrix_new(pool *out, const process_layout *layout, int64_t rows,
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

/* The index in the whole matrix of a local row or column. */
static int64_t cyclic_index(int64_t local, int process, int processes) {
  return (local / BLOCK * processes + process) * BLOCK + local % BLOCK;
}

static int64_t cyclic_row_index(const cyclic_matrix *a, int64_t local) {
  return cyclic_index(local, a->layout->my_row, a->layout->rows);
}

static int64_t cyclic_col_index(const cyclic_matrix *a, int64_t local) {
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
  int64_t computed = imin(size, imax(count, BLOCK));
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
