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

/* Local. `count` rows of a tall matrix of full rank, at least as many as its columns, from which
 * least squares recover the others well: the pivots, and then each time the row that those before
 * determine worst (Mikhalev and Oseledets, Rectangular maximum-volume submatrices, 2018). */
int64_t *telling_rows(pool *out, matrix a, int64_t count);

#endif
