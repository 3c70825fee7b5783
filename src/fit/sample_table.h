/* Samples from a table, whose columns are variables and values; docs/fit.md says which. */
#ifndef FIT_SAMPLE_TABLE_H
#define FIT_SAMPLE_TABLE_H

#include "fit/sample_laws.h"
#include "io/source.h"

/* What the user has said about the variables. */
typedef struct {
  const char *names; /* of their columns, as in fit.inputs; or null */
  int64_t modes;     /* they are this many first columns; or 0 */
  law_list laws;
} input_choice;

/* Local. */
exptt_samples *samples_from_table(pool *out, source file, input_choice choice);

#endif
