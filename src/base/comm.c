#include "base/comm.h"

#include "base/call.h"

#include <inttypes.h>
#include <limits.h>

/* MPI counts are 32-bit, so long arrays travel in pieces. */
static const int64_t PIECE = INT64_C(1) << 27;

void check_mpi(exptt_context *context, int code) {
  if (code == MPI_SUCCESS)
    return;
  char text[MPI_MAX_ERROR_STRING] = "unknown error";
  int length = 0;
  MPI_Error_string(code, text, &length);
  fail(context, EXPTT_FAILURE, "MPI failed on process %d: %s", context->rank, text);
}

double begin_exchange(exptt_context *context) {
  call_agree(context);
  return seconds_now();
}

void end_exchange(exptt_context *context, double start, int64_t bytes) {
  if (context->size > 1)
    profile_count_message(&context->profile, bytes, start);
}

static int whole_count(exptt_context *context, int64_t count) {
  if (count > INT_MAX)
    fail(context, EXPTT_FAILURE, "a message of %" PRId64 " numbers is too long for MPI", count);
  return (int)count;
}

/* Both types in use have 8 bytes. */
static void reduce(exptt_context *context, void *values, int64_t count, MPI_Datatype type,
                   MPI_Op operation) {
  if (context->size == 1)
    return;
  double start = begin_exchange(context);
  for (int64_t done = 0; done < count; done += PIECE)
    check_mpi(context,
              MPI_Allreduce(MPI_IN_PLACE, (char *)values + 8 * done, (int)imin(PIECE, count - done),
                            type, operation, context->comm));
  end_exchange(context, start, 8 * count);
}

void comm_sum(exptt_context *context, double *values, int64_t count) {
  if (count > AGREED_VALUES)
    reduce(context, values, count, MPI_DOUBLE, MPI_SUM);
  else
    call_agree_and_sum(context, values, count);
}

void comm_max(exptt_context *context, double *values, int64_t count) {
  reduce(context, values, count, MPI_DOUBLE, MPI_MAX);
}

double comm_sum_of(exptt_context *context, double value) {
  comm_sum(context, &value, 1);
  return value;
}

double comm_max_of(exptt_context *context, double value) {
  comm_max(context, &value, 1);
  return value;
}

int64_t comm_count(exptt_context *context, int64_t value) {
  const int64_t base = INT64_C(1) << 26; /* in two parts, whose sums a double holds exactly */
  int64_t high = value / base;
  double parts[] = {(double)high, (double)(value % base)};
  comm_sum(context, parts, 2);
  return (int64_t)parts[0] * base + (int64_t)parts[1];
}

int64_t comm_count_before(exptt_context *context, int64_t value) {
  int64_t through = value;
  if (context->size > 1) {
    double start = begin_exchange(context);
    check_mpi(context, MPI_Scan(&value, &through, 1, MPI_INT64_T, MPI_SUM, context->comm));
    end_exchange(context, start, sizeof value);
  }
  return through - value;
}

void comm_sum_matrix(exptt_context *context, matrix a) {
  comm_sum(context, a.data, a.rows * a.cols);
}

void comm_broadcast(exptt_context *context, void *data, int64_t bytes, int from) {
  if (context->size == 1)
    return;
  double start = begin_exchange(context);
  for (int64_t done = 0; done < bytes; done += PIECE)
    check_mpi(context, MPI_Bcast((char *)data + done, (int)imin(PIECE, bytes - done), MPI_BYTE,
                                 from, context->comm));
  end_exchange(context, start, bytes);
}

double comm_root_value(exptt_context *context, double value) {
  return comm_sum_of(context, is_root(context) ? value : 0);
}

matrix comm_share(pool *out, matrix a, int from) {
  exptt_context *context = pool_context(out);
  bool sending = context->rank == from;
  double shape[] = {sending ? (double)a.rows : 0, sending ? (double)a.cols : 0};
  comm_sum(context, shape, 2);
  matrix copy =
      sending ? matrix_clone(out, a) : matrix_unset(out, (int64_t)shape[0], (int64_t)shape[1]);
  comm_broadcast(context, copy.data, copy.rows * copy.cols * (int64_t)sizeof(double), from);
  return copy;
}

/* Process p has filled rows[p] rows of `a`, after those of the processes before it. */
static void complete_rows(pool *parent, matrix a, const int64_t *rows) {
  exptt_context *context = pool_context(parent);
  pool *scratch = pool_new(parent);
  int *counts = NEW(scratch, int, context->size), *offsets = NEW(scratch, int, context->size);
  whole_count(context, a.rows * a.cols);
  for (int p = 0; p < context->size; p++) {
    counts[p] = (int)(rows[p] * a.cols);
    offsets[p] = p > 0 ? offsets[p - 1] + counts[p - 1] : 0;
  }
  double start = begin_exchange(context);
  check_mpi(context, MPI_Allgatherv(MPI_IN_PLACE, 0, MPI_DATATYPE_NULL, a.data, counts, offsets,
                                    MPI_DOUBLE, context->comm));
  end_exchange(context, start, 8 * a.rows * a.cols);
  pool_free(scratch);
}

void comm_complete_rows(pool *scratch, matrix a) {
  exptt_context *context = pool_context(scratch);
  if (context->size == 1)
    return;
  pool *counts = pool_new(scratch);
  int64_t *rows = NEW(counts, int64_t, context->size);
  for (int p = 0; p < context->size; p++)
    rows[p] = range_part(a.rows, context->size, p).count;
  complete_rows(counts, a, rows);
  pool_free(counts);
}

matrix comm_gather_rows(pool *out, matrix mine) {
  exptt_context *context = pool_context(out);
  if (context->size == 1)
    return matrix_clone(out, mine);
  pool *scratch = pool_new(out);
  int64_t *rows = NEW(scratch, int64_t, context->size);
  rows[context->rank] = mine.rows;
  reduce(context, rows, context->size, MPI_INT64_T, MPI_SUM);
  int64_t total = 0, first = 0;
  for (int p = 0; p < context->size; p++) {
    first += p < context->rank ? rows[p] : 0;
    total += rows[p];
  }
  matrix all = matrix_unset(out, total, mine.cols);
  matrix_copy(matrix_rows(all, first, mine.rows), mine);
  complete_rows(scratch, all, rows);
  pool_free(scratch);
  return all;
}

matrix comm_pass(pool *out, matrix a, int to, int from) {
  exptt_context *context = pool_context(out);
  pool *scratch = pool_new(out);
  matrix sent = to == MPI_PROC_NULL ? matrix_unset(scratch, 0, 0) : matrix_clone(scratch, a);
  int64_t shape[2] = {sent.rows, sent.cols}, coming[2] = {0, 0};
  int sent_count = whole_count(context, sent.rows * sent.cols);
  double start = begin_exchange(context);
  check_mpi(context, MPI_Sendrecv(shape, 2, MPI_INT64_T, to, 0, coming, 2, MPI_INT64_T, from, 0,
                                  context->comm, MPI_STATUS_IGNORE));
  end_exchange(context, start, sizeof shape);
  matrix received = matrix_unset(out, coming[0], coming[1]);
  start = begin_exchange(context);
  check_mpi(context, MPI_Sendrecv(sent.data, sent_count, MPI_DOUBLE, to, 1, received.data,
                                  (int)(coming[0] * coming[1]), MPI_DOUBLE, from, 1, context->comm,
                                  MPI_STATUS_IGNORE));
  end_exchange(context, start, 8 * (sent_count + coming[0] * coming[1]));
  pool_free(scratch);
  return received;
}
