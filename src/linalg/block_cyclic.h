/* A square matrix in ScaLAPACK's block-cyclic layout over a grid of all processes. */
#ifndef LINALG_BLOCK_CYCLIC_H
#define LINALG_BLOCK_CYCLIC_H

#include "linalg/dense.h"

typedef struct {
  int handle; /* BLACS context */
  int rows, cols, my_row, my_col;
} process_layout;

typedef struct {
  const process_layout *layout;
  int descriptor[9];
  matrix columns; /* this process's entries, one local column in each row */
} cyclic_matrix;

/* Writes column `index` of a matrix, whole, to `column`. It must not communicate. */
typedef void (*column_function)(void *data, int64_t index, double *column);

/* Collective. The layout lasts as long as the pool. */
const process_layout *process_layout_open(pool *out);

/* Local. A zero matrix. */
cyclic_matrix cyclic_matrix_new(pool *out, const process_layout *layout, int64_t rows,
                                int64_t cols);

/* The index in the whole matrix of a local row or column. */
int64_t cyclic_row_index(const cyclic_matrix *a, int64_t local);
int64_t cyclic_col_index(const cyclic_matrix *a, int64_t local);

/* Collective. Solves a x = b in place by Cholesky, for the symmetric (size, size) matrix with the
 * given columns. All processes hold b and get x. False, with b unchanged, if the matrix is not
 * positive definite. */
bool cyclic_cholesky_solve(pool *parent, int64_t size, column_function column, void *data,
                           double *b);

#endif
