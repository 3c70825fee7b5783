/* Samples from a table, whose columns are variables and values; docs/fit.md says which. */
#ifndef FIT_SAMPLE_TABLE_H
#define FIT_SAMPLE_TABLE_H

#include "fit/samples.h"
#include "io/source.h"

/* Local. The first `modes` columns are the variables; 0 leaves that to the table. */
exptt_samples *samples_from_table(pool *out, source file, int64_t modes);

#endif
