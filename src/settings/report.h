/* Filling a report. Every setter is local, replaces an earlier value, and ignores a null report. */
#ifndef SETTINGS_REPORT_H
#define SETTINGS_REPORT_H

#include "base/matrix.h"

#include <exptt/report.h>

typedef enum {
  ENTRY_FLAG,
  ENTRY_NUMBER,
  ENTRY_TEXT,
  ENTRY_LIST,
  ENTRY_TABLE,
  ENTRY_NAMES
} entry_kind;

typedef struct report_entry {
  struct report_entry *next;
  const char *key;   /* the path, joined by dots */
  const char **path; /* the names of the nested objects and the entry's own, and then null */
  pool *memory;      /* of the value */
  entry_kind kind;
  matrix numbers;
  const char **texts;
  int64_t text_count;
} report_entry;

struct exptt_report {
  pool *memory;
  report_entry *first;
  pool *json_memory;
  /* On process 0, without repeats. They are no entry, since the processes' entries must agree. */
  const char **notes;
  int64_t note_count;
  bool collects_notes;
  bool lists_notes; /* also if there are none */
};

/* Unlike one from exptt_report_create, it does not collect notes. */
exptt_report *report_new(pool *out);

/* The oldest report that collects the context's notes, or null. */
const exptt_report *report_of_run(const exptt_context *context);
void report_note(exptt_report *report, const char *note);

/* Each dot in a key nests it. A number that is not finite becomes null in JSON. */
void report_number(exptt_report *report, const char *key, double value);
void report_flag(exptt_report *report, const char *key, bool value);
void report_text(exptt_report *report, const char *key, const char *text);
void report_list(exptt_report *report, const char *key, const double *values, int64_t count);
void report_table(exptt_report *report, const char *key, matrix rows);
void report_names(exptt_report *report, const char *key, const char *const *names, int64_t count);

/* A number at a path that ends with a null pointer, and whose parts are any text. */
void report_number_at(exptt_report *report, const char *const *path, double value);

/* Collective. Ends the profile that profile_start began, and reports seconds.solve, the seconds and
 * GFLOP/s of each phase, and the messages. `gemm_rate` is this process's GFLOP/s in DGEMM. */
void report_profile(exptt_context *context, double gemm_rate, exptt_report *report);

char *report_json(pool *out, const exptt_report *report);

#endif
