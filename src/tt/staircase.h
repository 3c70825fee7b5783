/* One step of a TT-SVD from the right, for the direct starts. The matrix to compress has rows
 * spread over the processes, and a column for each degree k and right rank index b. Its columns
 * shrink with both, so only a staircase of them matters: degree k keeps its first widths[k]. */
#ifndef TT_STAIRCASE_H
#define TT_STAIRCASE_H

#include "tt/core.h"

typedef struct {
  int64_t *widths;
  int64_t size, right, columns;
  double whole;            /* the matrix's squared norm */
  double allowance, spent; /* squared errors */
  int64_t spare_rank;      /* kept beyond what the allowance asks for */
} staircase;

/* Local. A mode's share of the squared error that remains for it and those left of it. Ranks grow
 * from the last mode on, and an error saves more where they are large. */
double staircase_share(int64_t mode, int64_t modes);

/* Local. All columns. */
staircase staircase_full(pool *out, int64_t size, int64_t right);

/* Collective. `squares` is [k, b]: this process's part of each column's squared norm; it is spoilt.
 */
staircase staircase_find(pool *out, matrix squares, double allowance);

/* Collective. The leading right singular vectors of the staircase's columns, as rows. */
matrix staircase_compress(pool *out, staircase *s, matrix columns, int64_t max_rank);

/* Local. The staircase's columns of a core, and back. */
matrix staircase_gather(pool *out, const staircase *s, core c);
core staircase_core(pool *out, const staircase *s, matrix rows, exptt_basis basis);

/* Local. Column (k, b) is terms[:, k] state[:, b]. */
matrix staircase_products(pool *out, const staircase *s, matrix terms, matrix state);

/* Local. The staircase of all that is not zero in a core. */
staircase staircase_around(pool *out, core c);

#endif
