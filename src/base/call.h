/* Errors. Every public function opens a call, and an error anywhere below jumps back to it. There
 * the call's pool releases all memory and handles, so code in between needs no clean-up paths.
 *
 * Every exchange between processes starts with call_agree. A process that has failed skips the rest
 * of its work and joins whichever agreement the others reach next, so that all of them fail with
 * its message. Hence: call call_agree before any collective of MPI, HDF5 or ScaLAPACK that does not
 * go through base/comm.h, and never fail inside a callback of another library. */
#ifndef BASE_CALL_H
#define BASE_CALL_H

#include "base/context.h"
#include "base/pool.h"

#include <setjmp.h>

typedef struct call {
  jmp_buf landing;
  exptt_context *context;
  struct call *outer;
  pool *memory; /* released when the call ends */
  locale_t host_locale;
  bool collective;
  volatile bool is_attempt; /* of call_attempt, within the work of the outer call */
  volatile bool settled;    /* all processes know the outcome */
} call_frame;

#define OPEN_CALL(name, owner, is_collective)                                                      \
  call_frame name;                                                                                 \
  if (!call_begin(&(name), (owner), (is_collective)))                                              \
    return EXPTT_BAD_INPUT;                                                                        \
  if (setjmp((name).landing) != 0)                                                                 \
    return call_failed(&(name));                                                                   \
  call_require_memory(&(name))

/* The first statement of a public function; it ends with `return call_end(&name)`. */
#define COLLECTIVE_CALL(name, owner) OPEN_CALL(name, owner, true)
#define LOCAL_CALL(name, owner) OPEN_CALL(name, owner, false)

/* The context of a handle that may be null. */
#define CONTEXT_OF(handle) ((handle) ? pool_context((handle)->memory) : NULL)

/* Fails unless the argument is non-null. */
#define REQUIRE_ARGUMENT(context, argument)                                                        \
  ((argument) ? (void)0 : refuse((context), "%s: %s is null", __func__, #argument))

bool call_begin(call_frame *call, exptt_context *context, bool collective);
void call_require_memory(call_frame *call);
exptt_status call_failed(call_frame *call);

/* A handle is a struct whose first member is the pool that holds it, or null. This lets it outlive
 * the call, and returns it. Nothing may fail or communicate afterwards. */
void *call_keep(call_frame *call, void *handle);

/* Ends a public call that returns a new handle in `*result`. */
#define HAND_OVER(call, handle, result)                                                            \
  (*(result) = call_keep(&(call), (handle)), call_end(&(call)))

/* The whole of a public destroy function. */
#define DESTROY_HANDLE(address)                                                                    \
  do {                                                                                             \
    if ((address) && *(address)) {                                                                 \
      pool_free((*(address))->memory);                                                             \
      *(address) = NULL;                                                                           \
    }                                                                                              \
  } while (0)

/* EXPTT_OK, or EXPTT_NOT_CONVERGED after note_not_converged. */
exptt_status call_end(call_frame *call);

/* Collective. Returns only if no process has failed. */
void call_agree(exptt_context *context);

/* The same message can sum a few numbers. */
enum { AGREED_VALUES = 3 };
void call_agree_and_sum(exptt_context *context, double *values, int64_t count);

/* Local: one process may fail alone. `refuse` is for EXPTT_BAD_INPUT. */
_Noreturn void fail(exptt_context *context, exptt_status status, const char *format, ...)
    PRINTF_LIKE(3, 4);
_Noreturn void refuse(exptt_context *context, const char *format, ...) PRINTF_LIKE(2, 3);

/* Local. Fails with EXPTT_INTERRUPTED if that is asked for, and io/checkpoint.h allows it. Every
 * pool_new and meter_at does this, so a long phase answers without a word of its own. */
void stop_if_asked(exptt_context *context);

/* To be called by all processes alike. The call goes on, and ends with EXPTT_NOT_CONVERGED. */
void note_not_converged(exptt_context *context, const char *format, ...) PRINTF_LIKE(2, 3);

/* Local. Null, or the message of the last note_not_converged, which then no longer counts. */
const char *take_shortfall(pool *out);

/* Collective. Runs a step that the caller can do without. Returns null, or why the step refused its
 * input or missed its tolerance. Other failures are the caller's. */
const char *call_attempt(pool *out, void (*step)(pool *out, void *data), void *data);

#endif
