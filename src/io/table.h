/* Tables of numbers in text form; docs/config.md lists the spellings. */
#ifndef IO_TABLE_H
#define IO_TABLE_H

#include "base/matrix.h"
#include "io/source.h"

/* Which rows a process keeps. */
typedef enum { ALL_ROWS, MY_ROWS } row_share;

typedef struct {
  matrix rows;   /* all of them, or my_part(total) */
  int64_t total; /* at least 1 */
} table;

/* Local. Every row must have `columns` finite numbers; 0 stands for as many as the first has. */
table table_parse(pool *out, source file, int64_t columns, row_share share);

enum { HEADER_LINES = 100 }; /* a header is looked for in so many */

/* Local. The line's cells, if there are `count` and none is a number; else null. */
char **table_names_in(pool *out, const char *line, int64_t count);

/* Local. Those of the last such line above the numbers, a comment too; or null. */
char **table_header(pool *out, source file, int64_t columns);

/* Collective. */
table table_read(pool *out, const char *path, int64_t columns, row_share share);

#endif
