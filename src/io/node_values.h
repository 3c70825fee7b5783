/* Values that users give at the nodes: a dataset of an HDF5 file, or a text table. */
#ifndef IO_NODE_VALUES_H
#define IO_NODE_VALUES_H

#include "base/matrix.h"

/* Collective. This process's rows. There must be one for each node, of finite numbers, with at most
 * `column_limit` columns. `dataset` counts only if the file is HDF5, and the `places` of this
 * process's nodes only for a table, whose columns x, y and z must agree with them. */
matrix node_values_read(pool *out, const char *path, const char *dataset, matrix places,
                        int64_t nodes, int64_t column_limit);

#endif
