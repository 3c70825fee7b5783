/* Tables with a column for each variable of a train: points, or degrees. */
#ifndef TT_VARIABLE_TABLE_H
#define TT_VARIABLE_TABLE_H

#include "tt/train.h"

/* Collective. (rows, modes), on every process. The columns go by the train's names if the header
 * has them, or else as table_by_numbers has them. */
matrix variable_table_read(pool *out, const char *path, const train *t);

#endif
