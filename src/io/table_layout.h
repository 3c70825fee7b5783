/* How a table is laid out: its separator, headers, and the columns that hold no numbers. */
#ifndef IO_TABLE_LAYOUT_H
#define IO_TABLE_LAYOUT_H

#include "io/source.h"

typedef struct {
  line_reader lines; /* just before the first row of numbers */
  char separator;
  int64_t rows;
  int64_t width, columns; /* the cells of a row, and those of them that are kept */
  bool *is_skipped;       /* (width) */
  char ***headers;        /* (header_count, columns) */
  int64_t header_count;
  const char **text_headings; /* of the columns of text, and then a null pointer */
} table_layout;

/* Local. Refuses a file without a row of numbers. The headers are in `out`, and the rest is in
 * `scratch`. */
table_layout layout_of_table(pool *out, pool *scratch, source file);

/* Local. The next line that is neither empty nor a comment, or null. */
char *next_row(line_reader *lines);

#endif
