/* Factorisations of a tall matrix whose rows are spread over the processes in any way. `mine` is
 * this process's rows, perhaps none. All are collective, and combine triangles along a binary tree,
 * so messages do not grow with the rows; a few rows per column are gathered instead. With m rows in
 * all and n columns, k = min(m, n). */
#ifndef LINALG_TALL_H
#define LINALG_TALL_H

#include "linalg/factor.h"

typedef struct {
  double *values; /* (k), descending */
  matrix vt;      /* (k, n) */
} singular_pairs;

/* This process's share of the rows of a matrix that all hold. */
matrix my_rows(const exptt_context *context, matrix a);

/* This process's rows of q, and all of r. */
qr_factors tall_qr(pool *out, matrix mine);

/* The r of tall_qr alone. */
matrix tall_triangle(pool *out, matrix mine);

/* The singular values and right singular vectors, the same on all processes. It may leave out
 * values whose squares sum to below `negligible`^2. */
singular_pairs tall_singular(pool *out, matrix mine, double negligible);

/* The leading part of the same, from a random sketch of the range with `width` columns. It is
 * accurate as long as the values have fallen below what matters well before the last. */
singular_pairs sketched_singular(pool *out, matrix mine, int64_t width);

/* The same from the Gram matrix of all rows, which is several times faster to form, but resolves
 * only 1e-8 of each column's norm. Leaves out values whose squares sum to below `negligible`^2. */
singular_pairs gram_singular(pool *out, matrix gram, double negligible);

#endif
