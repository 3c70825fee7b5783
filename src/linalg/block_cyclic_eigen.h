/* The dense symmetric eigenproblem, by ScaLAPACK. */
#ifndef LINALG_BLOCK_CYCLIC_EIGEN_H
#define LINALG_BLOCK_CYCLIC_EIGEN_H

#include "linalg/dense.h"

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
