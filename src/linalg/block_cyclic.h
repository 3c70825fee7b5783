/* Dense symmetric systems and eigenproblems by ScaLAPACK, in its block-cyclic layout over a grid of
 * all processes. */
#ifndef LINALG_BLOCK_CYCLIC_H
#define LINALG_BLOCK_CYCLIC_H

#include "linalg/dense.h"

/* Writes column `index` of a matrix, whole, to `column`. It must not communicate. */
typedef void (*column_function)(void *data, int64_t index, double *column);

/* Collective. Solves a x = b in place by Cholesky, for the symmetric (size, size) matrix with the
 * given columns. All processes hold b and get x. False, with b unchanged, if the matrix is not
 * positive definite. */
bool cyclic_cholesky_solve(pool *parent, int64_t size, column_function column, void *data,
                           double *b);

/* The largest eigenvalues of a symmetric matrix whose rows are spread over the processes. */
typedef struct {
  double *values; /* descending, the same on all processes */
  matrix vectors; /* this process's rows; one vector in each column */
} leading_pairs;

/* It must not communicate. */
typedef double (*entry_function)(const void *data, int64_t row, int64_t col);

/* Collective. `count` pairs of the (size, size) matrix, with the rows `mine` of their vectors. */
leading_pairs cyclic_eigen(pool *out, int64_t size, entry_function entry, const void *data,
                           int64_t count, range mine);

#endif
