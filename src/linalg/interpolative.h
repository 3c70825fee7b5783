/* The interpolative decomposition: a few rows of a matrix, of which all others are combinations. */
#ifndef LINALG_INTERPOLATIVE_H
#define LINALG_INTERPOLATIVE_H

#include "linalg/dense.h"

/* a is about mix a[rows, :] */
typedef struct {
  int64_t *rows; /* (mix.cols) */
  matrix mix;    /* (a.rows, at least 1) */
} row_skeleton;

/* Local. By QR with pivoting. No row errs by more than `error`, or than the largest's round-off. */
row_skeleton skeleton_rows(pool *out, matrix a, double error);

/* Local. Replaces each row b of `rows` by the solution of r x = b, for an upper triangle r. */
void solve_upper_for_rows(matrix r, matrix rows);

#endif
