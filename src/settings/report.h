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
  const char *key;
  pool *memory; /* of the value */
  entry_kind kind;
  matrix numbers;
  const char **texts;
  int64_t text_count;
} report_entry;

struct exptt_report {
  pool *memory;
  report_entry *first;
  pool *json_memory;
};

exptt_report *report_new(pool *out);

/* A number that is not finite becomes null in JSON. */
void report_number(exptt_report *report, const char *key, double value);
void report_flag(exptt_report *report, const char *key, bool value);
void report_text(exptt_report *report, const char *key, const char *text);
void report_list(exptt_report *report, const char *key, const double *values, int64_t count);
void report_table(exptt_report *report, const char *key, matrix rows);
void report_names(exptt_report *report, const char *key, const char *const *names, int64_t count);

/* Collective. Ends the profile that profile_start began, and reports seconds.solve, the seconds and
 * GFLOP/s of each phase, and the messages. `gemm_rate` is this process's GFLOP/s in DGEMM. */
void report_profile(exptt_context *context, double gemm_rate, exptt_report *report);

char *report_json(pool *out, const exptt_report *report);

#endif
