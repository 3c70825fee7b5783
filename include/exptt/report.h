/* A report: named figures about a computation. A dot in a key nests it, as in "seconds.solve".
 * One in a user's name does not: "outflow.St. John.mean" has three parts. Functions add to the
 * report that they are given, and accept a null pointer for none. While it lives, a report collects
 * its context's notes and warnings on process 0, as the list of names "notes". All functions here
 * but the last are local; every process must set the same keys in a report that it passes to a
 * collective function. */
#ifndef EXPTT_REPORT_H
#define EXPTT_REPORT_H

#include <exptt/context.h>

typedef struct exptt_report exptt_report;

EXPTT_API exptt_status exptt_report_create(exptt_context *context, exptt_report **report);

EXPTT_API void exptt_report_destroy(exptt_report **report);

/* The number under `key`; 0 or 1 for a flag; NaN if it is absent, null or no single number. */
EXPTT_API double exptt_report_number(const exptt_report *report, const char *key);

/* The array under `key` and its number of entries; null and 0 if there is none. */
EXPTT_API const double *exptt_report_array(const exptt_report *report, const char *key,
                                           int64_t *count);

/* The text under `key`, or null. */
EXPTT_API const char *exptt_report_text(const exptt_report *report, const char *key);

/* Entry `index` of the list of names under `key`, or null. */
EXPTT_API const char *exptt_report_name(const exptt_report *report, const char *key, int64_t index);

/* Adds or replaces a number of the caller's own, such as a time. */
EXPTT_API exptt_status exptt_report_set_number(exptt_report *report, const char *key, double value);

/* Adds or replaces a flag, which is set unless `value` is 0. */
EXPTT_API exptt_status exptt_report_set_flag(exptt_report *report, const char *key, int value);

/* Passes a note of the caller's own to the log and to all reports, unless `note` is null. From then
 * on this report's JSON has "notes", also if there are none. */
EXPTT_API exptt_status exptt_report_add_note(exptt_report *report, const char *note);

/* The whole report as one JSON object. The text is valid until the next call on the report. */
EXPTT_API exptt_status exptt_report_json(exptt_report *report, const char **json);

/* Collective. Adds `processes` and usage.*: the peak of the processes' resident memory, the host
 * program's included, and the library's messages since the context was made. */
EXPTT_API exptt_status exptt_report_add_usage(exptt_report *report);

#endif
