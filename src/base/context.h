/* The inside of the context. */
#ifndef BASE_CONTEXT_H
#define BASE_CONTEXT_H

#include "base/integer.h"
#include "base/profile.h"

#include <exptt/context.h>
#include <locale.h>
#include <signal.h>
#include <stdbool.h>

#define PRINTF_LIKE(text, first) __attribute__((format(printf, text, first)))

enum { MESSAGE_CAPACITY = 8192, DRAFT_LIMIT = 8 };

/* Is told each note, on process 0. */
typedef struct note_listener {
  struct note_listener *older;
  void (*hear)(void *data, const char *note);
  void *data;
} note_listener;

struct exptt_context {
  MPI_Comm comm;
  int rank, size;
  int machine_processes; /* those that share this one's memory and cores */
  MPI_Comm machine;      /* of them */
  locale_t numbers;      /* the C locale, in force during a call: "0.5" whatever the host has set */
  struct call *call;     /* the innermost public call under way */
  exptt_status status;
  char message[MESSAGE_CAPACITY];
  exptt_log_function log;
  void *log_data;
  note_listener *listeners; /* the newest first */
  exptt_progress_function progress;
  void *progress_data;
  bool progress_shown;      /* the host has had a report, and not yet its end */
  double progress_reported; /* when */
  profile profile;
  int64_t bytes_held; /* in all pools */
  volatile sig_atomic_t stop_requested;
  /* The seconds for which a request waits for a checkpoint: 0 while all finished steps are saved,
   * and infinite where there is none. And when the request was first seen, or 0. */
  double patience, stop_seen;
  /* The temporary files of the outputs under way, or null; a signal handler may read them. */
  const char *volatile drafts[DRAFT_LIMIT];
};

static inline bool is_root(const exptt_context *context) {
  return context->rank == 0;
}

/* This process's share of `total` nodes, rows or samples. */
static inline range my_part(const exptt_context *context, int64_t total) {
  return range_part(total, context->size, context->rank);
}

/* Local. One line of progress, which process 0 passes to the caller's log. */
void log_line(const exptt_context *context, const char *format, ...) PRINTF_LIKE(2, 3);

/* Local. The same for a line that belongs to the result: it starts with "note: " or "warning: ",
 * and the caller's reports and files keep it. */
void log_note(const exptt_context *context, const char *format, ...) PRINTF_LIKE(2, 3);

#endif
