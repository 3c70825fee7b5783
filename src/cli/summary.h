/* Lines of the summary for people. Each prints nothing if the report lacks its key. */
#ifndef CLI_SUMMARY_H
#define CLI_SUMMARY_H

#include "command.h"

/* A label, and what follows it. */
void show_line(const char *label, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* A number, a text, or the start of a list. */
void show_entry(const job *work, const char *label, const char *key);

void show_mesh(const job *work);
void show_shape(const job *work);
void show_field(const job *work);
void show_outflows(const job *work);
void show_output(const job *work);

/* The method and the errors, whose keys start with `prefix`. */
void show_errors(const job *work, const char *prefix);

/* The mesh, the shape, the errors, the output and the time. */
void summarise_result(const job *work);

#endif
