/* A train's rows with their log_scale multiplied in, for values within the range of doubles. */
#ifndef TT_ROWS_H
#define TT_ROWS_H

#include "tt/train.h"

/* Local. (this process's nodes, rank) */
matrix train_unscaled_rows(pool *out, const train *t);

/* Local. The functions rows[j, :] times the cores of `t`, which it shares, at my_part(nodes). */
train *train_with_rows(pool *out, const train *t, int64_t nodes, matrix rows);

/* Collective. The largest |log_scale| of all nodes. */
double train_largest_log_scale(const train *t);

/* Collective. The same function with log_scale 0, whatever part of the scale lies in the cores. It
 * may share those. */
train *train_unscaled(pool *out, const train *t);

/* Collective. The same function with all its rows on every process, for local functions alone. */
train *train_gathered(pool *out, const train *t);

#endif
