/* Tables of numbers in text form; docs/config.md lists the spellings. */
#ifndef IO_TABLE_H
#define IO_TABLE_H

#include "base/matrix.h"
#include "io/source.h"

#include <exptt/files.h>

/* Which rows a process keeps. */
typedef enum { ALL_ROWS, MY_ROWS } row_share;

/* Columns of text, and those that only number the rows, are left out. */
typedef struct {
  const char *name; /* of the file */
  matrix rows;      /* all of them, or my_part(total) */
  int64_t total;    /* at least 1 */
  /* The lines above the numbers that have a name for each column, comments too. */
  char ***headers; /* (header_count, rows.cols) */
  int64_t header_count;
  const char **text_headings; /* of the columns that were left out as text; then a null pointer */
} table;

/* Local. Every row must have `columns` finite numbers; 0 stands for as many as the first has. */
table table_parse(pool *out, source file, int64_t columns, row_share share);

/* Collective. */
table table_read(pool *out, const char *path, row_share share);

/* Collective. All rows of `count` columns: those with these `names` (count) if the header has them,
 * or else those of table_by_numbers. `names` may be null. */
matrix table_read_columns(pool *out, const char *path, int64_t count, const char *const *names);

/* Local. For the user. It owns `memory`, which holds the rows. */
exptt_table *table_handle(pool *memory, matrix rows);

#endif
