/* One factor of a term, ready to act on a core of a given size. All functions are local.
 *
 * Multiplication is diagonal at Gauss points, so it costs d small products and not d^2:
 *   factor[a, i, j, b] = sum_q map[q, i] blocks[q][b, a] map[q, j]. */
#ifndef ALS_LOCAL_FACTOR_H
#define ALS_LOCAL_FACTOR_H

#include "als/problem.h"

typedef struct {
  int64_t left, right; /* the operator's ranks */
  bool dense;
  matrix map;    /* (points, size); the identity if dense */
  matrix blocks; /* [q, (b a)], or [(i b), (a j)] if dense */
} local_factor;

/* `reversed` swaps the two ranks, for a sweep from the right. */
local_factor local_factor_new(pool *out, quadrature_cache *rules, operator_factor factor,
                              int64_t size, bool reversed);

/* to[q, (b c)] = sum_a blocks[q][b, a] from[a, (q c)] */
void local_factor_apply(const local_factor *factor, matrix from, matrix to);

/* (size, size): sum_{a,b} left[a] factor[a, :, :, b] right[b] */
matrix local_factor_contracted(pool *out, const local_factor *factor, const double *left,
                               const double *right);

/* [j, (a i b)] = factor[a, i, j, b] */
matrix local_factor_entries(pool *out, const local_factor *factor);

#endif
