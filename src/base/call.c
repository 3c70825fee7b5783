#include "base/call.h"

#include "base/progress_meter.h"

#include <limits.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>

bool call_begin(call_frame *call, exptt_context *context, bool collective) {
  if (!context)
    return false;
  call->context = context;
  call->outer = context->call;
  call->memory = pool_try_root(context);
  call->host_locale = uselocale(context->numbers);
  call->collective = collective && context->size > 1;
  call->settled = false;
  call->is_attempt = false;
  context->call = call;
  context->status = EXPTT_OK;
  return true;
}

void call_require_memory(call_frame *call) {
  if (!call->memory)
    fail(call->context, EXPTT_FAILURE, "out of memory");
}

static exptt_status close_call(call_frame *call) {
  exptt_context *context = call->context;
  pool_free(call->memory);
  if (!call->outer)
    meter_withdraw(context);
  if (!call->is_attempt) {
    context->patience = INFINITY;
    context->stop_seen = 0;
    if (context->status == EXPTT_INTERRUPTED)
      context->stop_requested = 0;
  }
  uselocale(call->host_locale);
  context->call = call->outer;
  return context->status;
}

/* Collective. True if any process has failed; then all hold the first one's status and message.
 * Otherwise `values` are summed over the processes. */
static bool share_failure(exptt_context *context, bool failed_here, double *values, int64_t count) {
  double sums[1 + AGREED_VALUES] = {failed_here};
  for (int64_t i = 0; i < count; i++)
    sums[1 + i] = values[i];
  double start = seconds_now();
  int code = MPI_Allreduce(MPI_IN_PLACE, sums, LENGTH(sums), MPI_DOUBLE, MPI_SUM, context->comm);
  profile_count_message(&context->profile, sizeof sums, start);
  for (int64_t i = 0; i < count; i++)
    values[i] = sums[1 + i];
  if (code == MPI_SUCCESS && sums[0] == 0)
    return false;
  int first = failed_here ? context->rank : INT_MAX, status = (int)context->status;
  if (code == MPI_SUCCESS)
    code = MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, context->comm);
  if (code == MPI_SUCCESS)
    code = MPI_Bcast(&status, 1, MPI_INT, first, context->comm);
  if (code == MPI_SUCCESS)
    code = MPI_Bcast(context->message, MESSAGE_CAPACITY, MPI_CHAR, first, context->comm);
  context->status = (exptt_status)status;
  if (code != MPI_SUCCESS) {
    context->status = EXPTT_FAILURE;
    snprintf(context->message, MESSAGE_CAPACITY, "MPI failed with error %d", code);
  }
  return true;
}

exptt_status call_failed(call_frame *call) {
  if (call->collective && !call->settled)
    share_failure(call->context, true, NULL, 0);
  return close_call(call);
}

void call_agree(exptt_context *context) {
  call_agree_and_sum(context, NULL, 0);
}

void call_agree_and_sum(exptt_context *context, double *values, int64_t count) {
  call_frame *call = context->call;
  if (call->collective && share_failure(context, false, values, count)) {
    call->settled = true;
    longjmp(call->landing, 1);
  }
}

static void settle(call_frame *call) {
  if (!call->settled)
    call_agree(call->context);
  call->settled = true;
}

void *call_keep(call_frame *call, void *handle) {
  settle(call);
  if (handle)
    pool_detach(*(pool **)handle);
  return handle;
}

exptt_status call_end(call_frame *call) {
  settle(call);
  return close_call(call);
}

#define SET_MESSAGE(context, format)                                                               \
  do {                                                                                             \
    va_list arguments;                                                                             \
    va_start(arguments, format);                                                                   \
    vsnprintf((context)->message, MESSAGE_CAPACITY, format, arguments);                            \
    va_end(arguments);                                                                             \
  } while (0)

void fail(exptt_context *context, exptt_status status, const char *format, ...) {
  SET_MESSAGE(context, format);
  context->status = status;
  longjmp(context->call->landing, 1);
}

void refuse(exptt_context *context, const char *format, ...) {
  SET_MESSAGE(context, format);
  context->status = EXPTT_BAD_INPUT;
  longjmp(context->call->landing, 1);
}

void stop_if_asked(exptt_context *context) {
  if (!context->stop_requested || isinf(context->patience))
    return;
  context->stop_seen = context->stop_seen > 0 ? context->stop_seen : seconds_now();
  if (seconds_now() - context->stop_seen >= context->patience)
    fail(context, EXPTT_INTERRUPTED,
         "stopped on request; the same command resumes from the checkpoint");
}

void note_not_converged(exptt_context *context, const char *format, ...) {
  SET_MESSAGE(context, format);
  context->status = EXPTT_NOT_CONVERGED;
}

const char *take_shortfall(pool *out) {
  exptt_context *context = pool_context(out);
  bool has_missed = context->status != EXPTT_OK;
  context->status = EXPTT_OK;
  return has_missed ? pool_format(out, "%s", context->message) : NULL;
}

static exptt_status run_attempt(pool *out, void (*step)(pool *out, void *data), void *data) {
  COLLECTIVE_CALL(call, pool_context(out));
  call.is_attempt = true;
  pool *memory = pool_new(call.memory);
  step(memory, data);
  settle(&call);
  pool_move(memory, out);
  return call_end(&call);
}

const char *call_attempt(pool *out, void (*step)(pool *out, void *data), void *data) {
  exptt_context *context = pool_context(out);
  call_agree(context); /* an earlier failure belongs to the caller */
  exptt_status status = run_attempt(out, step, data);
  const char *message = take_shortfall(out);
  if (status == EXPTT_FAILURE || status == EXPTT_INTERRUPTED)
    fail(context, status, "%s", message);
  return message;
}
