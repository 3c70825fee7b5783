/* Pairs the rows of two tables by their labels: the cells of text and index columns. */
#ifndef IO_TABLE_LABELS_H
#define IO_TABLE_LABELS_H

#include "io/source.h"

typedef enum { OF_ROWS, OF_COLUMNS } label_direction;

/* Local. For each row of the table `model`, the row of the table `file` with the same label, or its
 * column with that heading. Null unless both have the same distinct labels. Refuses tables that
 * share only some, but in another order. Both must have been parsed without a fault. */
const int64_t *table_order_by_labels(pool *out, source file, label_direction direction,
                                     source model);

#endif
