/* Exchanges between processes. All are collective, and first agree that no process has failed.
 *
 * Processes may round differently, so a decision that steers collectives, such as a rank or a stop,
 * is taken from reduced or shared values, never from arithmetic that each process repeats. */
#ifndef BASE_COMM_H
#define BASE_COMM_H

#include "base/matrix.h"

/* Local. Fails unless `code` is MPI_SUCCESS. */
void check_mpi(exptt_context *context, int code);

/* Around a direct call of MPI: the first agrees and gives `start`, the second counts a message. */
double begin_exchange(exptt_context *context);
void end_exchange(exptt_context *context, double start, int64_t bytes);

/* In place, entry by entry. */
void comm_sum(exptt_context *context, double *values, int64_t count);
void comm_max(exptt_context *context, double *values, int64_t count);

double comm_sum_of(exptt_context *context, double value);
double comm_max_of(exptt_context *context, double value);
int64_t comm_count(exptt_context *context, int64_t value);

/* The sum over the processes before this one. */
int64_t comm_count_before(exptt_context *context, int64_t value);

/* `a` must be contiguous. */
void comm_sum_matrix(exptt_context *context, matrix a);

void comm_broadcast(exptt_context *context, void *data, int64_t bytes, int from);

/* Process 0's value. */
double comm_root_value(exptt_context *context, double value);

/* A contiguous copy of process `from`'s matrix, whose shape the others need not know. */
matrix comm_share(pool *out, matrix a, int from);

/* Completes the contiguous `a`, of whose rows each process has filled my_part(a.rows). */
void comm_complete_rows(pool *scratch, matrix a);

/* All processes' rows, in order; each may bring any number. Not for rows of nodes. */
matrix comm_gather_rows(pool *out, matrix mine);

/* Sends `a` to process `to`, and returns the matrix that process `from` sends here. Either may be
 * MPI_PROC_NULL. */
matrix comm_pass(pool *out, matrix a, int to, int from);

#endif
