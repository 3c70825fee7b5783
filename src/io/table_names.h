/* Finds the columns of a table by the names in its header. All functions are local. */
#ifndef IO_TABLE_NAMES_H
#define IO_TABLE_NAMES_H

#include "io/table.h"

/* The column with one of the blank-separated `names`, in any letter case and perhaps with a unit
 * after it, or -1. Refuses two such columns, and one of text. */
int64_t table_column(pool *parent, table t, const char *names);

/* The one column with just this name, but for letter case and a unit; or -1. */
int64_t table_exact_column(table t, const char *name);

/* The length of "y" in "y12", "y_12" or "y[12] (unit)"; 0 for a name without a number. */
size_t stem_length(const char *name);

/* The rows. If `count` columns are called y1, y2, ... or by another stem, they have only those, in
 * the order of their numbers. */
matrix table_by_numbers(pool *out, table t, int64_t count);

/* The same, but the columns with these `names` (count) if a header has them all, in any letter case
 * and with or without units. Refuses a header that has some of them in other places. */
matrix table_by_names(pool *out, table t, int64_t count, const char *const *names);

#endif
