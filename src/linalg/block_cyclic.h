/* A square matrix in ScaLAPACK's block-cyclic layout over a grid of all processes. */
#ifndef LINALG_BLOCK_CYCLIC_H
#define LINALG_BLOCK_CYCLIC_H

#include "base/matrix.h"

typedef struct {
  int handle; /* BLACS context */
  int rows, cols, my_row, my_col;
} process_grid;

typedef struct {
  const process_grid *grid;
  int descriptor[9];
  matrix columns; /* this process's entries, one local column in each row */
} grid_matrix;

/* Writes column `index` of a matrix, whole, to `column`. It must not communicate. */
typedef void (*column_function)(void *data, int64_t index, double *column);

/* Collective. The grid lasts as long as the pool. */
const process_grid *grid_open(pool *out);

/* Local. A zero matrix. */
grid_matrix grid_matrix_new(pool *out, const process_grid *grid, int64_t rows, int64_t cols);

/* The index in the whole matrix of a local row or column. */
int64_t grid_row_index(const grid_matrix *a, int64_t local);
int64_t grid_col_index(const grid_matrix *a, int64_t local);

/* Collective. Solves a x = b in place by Cholesky, for the symmetric (size, size) matrix with the
 * given columns. All processes hold b and get x. False, with b unchanged, if the matrix is not
 * positive definite. */
bool grid_cholesky_solve(pool *parent, int64_t size, column_function column, void *data, double *b);

#endif
