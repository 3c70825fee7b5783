/* A few nodes of a train, to stand for all. They are numbered through the processes in order, also
 * in a train from train_pick_nodes. All is collective. */
#ifndef TT_NODES_H
#define TT_NODES_H

#include "tt/train.h"

/* The nodes that each process picks from its own. It shares the cores of `t`, and its rows are not
 * spread as my_part says. */
train *train_pick_nodes(pool *out, const train *t, const int64_t *picks, int64_t count);

/* Local. (count): nodes spread evenly over the numbering. They repeat if there are fewer. */
int64_t *spread_nodes(pool *out, int64_t nodes, int64_t count);

/* (count): nodes at even steps through the sum of their weights, floor + squares[j]. The first lies
 * the share `offset` of a step from the start. */
int64_t *nodes_by_weight(pool *out, const train *t, double floor, const double *squares,
                         int64_t count, double offset);

/* Fills `found` with the node whose row of `spatial` is longest, and then with each that lies
 * farthest from those before it, until that is within `near`. Returns their number. */
int64_t extreme_nodes(pool *parent, const train *t, double near, int64_t most, int64_t *found);

/* On all processes, the given rows of a matrix of which each holds its own nodes' rows. */
matrix rows_at_nodes(pool *out, matrix mine, const int64_t *nodes, int64_t count);

#endif
