#include "base/context.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

const char *exptt_version(void) {
  return EXPTT_VERSION;
}

static bool mpi_is_running(void) {
  int started = 0, ended = 0;
  return MPI_Initialized(&started) == MPI_SUCCESS && MPI_Finalized(&ended) == MPI_SUCCESS &&
         started && !ended;
}

exptt_status exptt_context_create(MPI_Comm communicator, exptt_context **context) {
  if (!context || !mpi_is_running() || communicator == MPI_COMM_NULL)
    return EXPTT_BAD_INPUT;
  MPI_Comm comm = MPI_COMM_NULL;
  if (MPI_Comm_dup(communicator, &comm) != MPI_SUCCESS)
    return EXPTT_FAILURE;
  MPI_Comm machine = MPI_COMM_NULL;
  if (MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine) != MPI_SUCCESS) {
    MPI_Comm_free(&comm);
    return EXPTT_FAILURE;
  }
  exptt_context *made = calloc(1, sizeof *made);
  locale_t numbers = newlocale(LC_ALL_MASK, "C", (locale_t)0);
  int ready = made && numbers && MPI_Comm_set_errhandler(comm, MPI_ERRORS_RETURN) == MPI_SUCCESS &&
              MPI_Comm_set_errhandler(machine, MPI_ERRORS_RETURN) == MPI_SUCCESS &&
              MPI_Comm_size(machine, &made->machine_processes) == MPI_SUCCESS &&
              MPI_Comm_rank(comm, &made->rank) == MPI_SUCCESS &&
              MPI_Comm_size(comm, &made->size) == MPI_SUCCESS;
  if (MPI_Allreduce(MPI_IN_PLACE, &ready, 1, MPI_INT, MPI_MIN, comm) != MPI_SUCCESS || !ready ||
      !made) {
    if (numbers)
      freelocale(numbers);
    free(made);
    MPI_Comm_free(&machine);
    MPI_Comm_free(&comm);
    return EXPTT_FAILURE;
  }
  made->comm = comm;
  made->machine = machine;
  made->numbers = numbers;
  made->patience = INFINITY;
  *context = made;
  return EXPTT_OK;
}

void exptt_context_destroy(exptt_context **context) {
  if (!context || !*context)
    return;
  if (mpi_is_running()) {
    MPI_Comm_free(&(*context)->machine);
    MPI_Comm_free(&(*context)->comm);
  }
  freelocale((*context)->numbers);
  free(*context);
  *context = NULL;
}

const char *exptt_context_message(const exptt_context *context) {
  return context ? context->message : "there is no context; is MPI initialised?";
}

void exptt_context_set_log(exptt_context *context, exptt_log_function log, void *data) {
  if (context) {
    context->log = log;
    context->log_data = data;
  }
}

void exptt_context_interrupt(exptt_context *context) {
  if (context)
    context->stop_requested = 1;
}

void exptt_context_partition(const exptt_context *context, int64_t nodes, int64_t *first,
                             int64_t *count) {
  range mine = context && nodes > 0 ? my_part(context, nodes) : (range){0, 0};
  if (first)
    *first = mine.first;
  if (count)
    *count = mine.count;
}

static void publish(const exptt_context *context, note_listener *listener, const char *format,
                    va_list arguments) {
  if (!is_root(context))
    return;
  char line[MESSAGE_CAPACITY];
  vsnprintf(line, sizeof line, format, arguments);
  if (context->log)
    context->log(line, context->log_data);
  for (; listener; listener = listener->older)
    listener->hear(listener->data, line);
}

void log_line(const exptt_context *context, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  publish(context, NULL, format, arguments);
  va_end(arguments);
}

void log_note(const exptt_context *context, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  publish(context, context->listeners, format, arguments);
  va_end(arguments);
}
