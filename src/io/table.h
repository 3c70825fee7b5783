/* Tables of numbers in text form; docs/config.md lists the spellings. */
#ifndef IO_TABLE_H
#define IO_TABLE_H

#include "base/matrix.h"
#include "io/source.h"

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
} table;

/* Local. Every row must have `columns` finite numbers; 0 stands for as many as the first has. */
table table_parse(pool *out, source file, int64_t columns, row_share share);

/* Collective. With `columns` given, they are those of table_by_numbers. */
table table_read(pool *out, const char *path, int64_t columns, row_share share);

#endif
