/* Samples from a table, whose columns are variables and values; docs/bayes.md says which. */
#ifndef IO_SAMPLE_TABLE_H
#define IO_SAMPLE_TABLE_H

#include "io/source.h"
#include "uq/samples.h"

/* Local. The first `modes` columns are the variables; 0 leaves that to the table. */
exptt_samples *samples_from_table(pool *out, source file, int64_t modes);

#endif
