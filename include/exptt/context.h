/* The context: the caller's communicator, the log and the last error. */
#ifndef EXPTT_CONTEXT_H
#define EXPTT_CONTEXT_H

#include <mpi.h>
#include <stdint.h>

#ifdef __cplusplus
#define EXPTT_LINKAGE extern "C"
#else
#define EXPTT_LINKAGE extern
#endif

#ifdef __GNUC__
#define EXPTT_API EXPTT_LINKAGE __attribute__((visibility("default")))
#else
#define EXPTT_API EXPTT_LINKAGE
#endif

/* The values are the program's exit codes. */
typedef enum {
  EXPTT_OK = 0,
  EXPTT_FAILURE = 1,       /* memory, disk, MPI */
  EXPTT_BAD_INPUT = 2,     /* the message names the place and cause */
  EXPTT_NOT_CONVERGED = 3, /* the best result is returned, and the message gives advice */
  EXPTT_INTERRUPTED = 4    /* stopped on request, after saving a checkpoint */
} exptt_status;

typedef struct exptt_context exptt_context;

/* No callback of the library may throw, or leave by longjmp. */

/* Receives one line of progress, without a line end. */
typedef void (*exptt_log_function)(const char *line, void *data);

/* Receives the state of a phase that has lasted over a second, at most ten times a second: its
 * name, the `share` of it that is done, from 0 to 1 or negative if unknown, and the `seconds` it
 * has taken so far. A null `phase` says that it is over. The function must not call the library,
 * except for exptt_context_interrupt. */
typedef void (*exptt_progress_function)(const char *phase, double share, double seconds,
                                        void *data);

/* Local. The library's version, as "major.minor.patch". */
EXPTT_API const char *exptt_version(void);

/* Collective. MPI must be initialised; the context works on a duplicate of `communicator`.
 * One thread at a time may use a context and the objects made from it. */
EXPTT_API exptt_status exptt_context_create(MPI_Comm communicator, exptt_context **context);

/* Collective. Destroy the objects made from the context first. */
EXPTT_API void exptt_context_destroy(exptt_context **context);

/* Local. Why the last call did not return EXPTT_OK. After a collective call, every process has the
 * same text. It is valid until the next call on this context. */
EXPTT_API const char *exptt_context_message(const exptt_context *context);

/* Local. Progress goes to `log` on process 0 alone. Without it the library is silent. */
EXPTT_API void exptt_context_set_log(exptt_context *context, exptt_log_function log, void *data);

/* Local. The state of long phases goes to `report`, on process 0 alone. Null turns that off. */
EXPTT_API void exptt_context_set_progress(exptt_context *context, exptt_progress_function report,
                                          void *data);

/* Collective. Sets the number of BLAS threads, which the whole process shares, so that the
 * processes on one machine do not oversubscribe its cores, unless OPENBLAS_NUM_THREADS,
 * GOTO_NUM_THREADS or OMP_NUM_THREADS is set. Fails if there is no memory for OpenBLAS's buffer.
 * Does nothing with another BLAS. */
EXPTT_API exptt_status exptt_context_share_cores(exptt_context *context);

/* Local, and safe in a signal handler. Asks the running or next call that keeps solver.checkpoint
 * to save it and return EXPTT_INTERRUPTED. A request on any one process is enough. */
EXPTT_API void exptt_context_interrupt(exptt_context *context);

/* Local. This process holds nodes first ... first + count - 1 of `nodes`. The count may be 0. */
EXPTT_API void exptt_context_partition(const exptt_context *context, int64_t nodes, int64_t *first,
                                       int64_t *count);

/* Collective. Brings rows from that partition to the caller's own. `held` has the row of each node
 * that this process holds, of `total` nodes and `width` numbers. `rows` becomes (count, width): the
 * rows of the `count` nodes that this process names in `nodes`, in any order and with repeats. */
EXPTT_API exptt_status exptt_context_fetch_rows(exptt_context *context, int64_t total,
                                                int64_t width, const double *held, int64_t count,
                                                const int64_t *nodes, double *rows);

/* Collective. The other way: fills `held` from `rows`. Every node must be named on some process; of
 * several rows for one node, the last one of the last process stands. */
EXPTT_API exptt_status exptt_context_send_rows(exptt_context *context, int64_t total, int64_t width,
                                               double *held, int64_t count, const int64_t *nodes,
                                               const double *rows);

#endif
