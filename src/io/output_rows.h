/* Writes rows that are spread over the processes to a file of text. */
#ifndef IO_OUTPUT_ROWS_H
#define IO_OUTPUT_ROWS_H

#include "base/matrix.h"
#include "io/output.h"

/* On process 0: the text of some rows. */
typedef const char *(*row_formatter)(pool *out, void *data, matrix rows);

/* Collective. Process 0 takes the rows of all in their order, a block at a time. */
void output_append_rows(pool *parent, output *file, matrix mine, row_formatter format, void *data);

#endif
