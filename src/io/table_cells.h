/* The cells of one line of a table. */
#ifndef IO_TABLE_CELLS_H
#define IO_TABLE_CELLS_H

#include <stdbool.h>

/* In place. The line without its comment and its empty last cells; null if nothing is left. */
char *row_content(char *line);

/* In place. Cuts the first cell off `*rest`, without its quotes; null at the end. The separator ' '
 * stands for any run of blanks and tabs. */
char *next_cell(char **rest, char separator);

/* Reads a finite number with a decimal point or comma. */
bool cell_to_number(const char *cell, double *number);

/* Whether the cell is a number, a mistyped one, or a spelling of a missing one. */
bool cell_is_data(const char *cell);

/* Whether the cell is a decimal number with a sign or word beside it: "<0.5", "(3.5)", "1.2 m". */
bool cell_is_adorned_number(const char *cell);

/* Whether the comma in a number such as 1,234 could just as well group thousands. */
bool comma_may_group(const char *cell);

#endif
