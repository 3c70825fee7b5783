/* Symmetric positive definite sparse systems of one pattern, by CHOLMOD. All is local. */
#ifndef LINALG_SPARSE_H
#define LINALG_SPARSE_H

#include "base/pool.h"

typedef struct sparse_system sparse_system;

/* Orders and analyses the pattern once. It has the `count` entries (rows[e], cols[e]) of the upper
 * triangle, perhaps repeated. The system lasts as long as the pool. */
sparse_system *sparse_new(pool *out, int64_t size, int64_t count, const int64_t *rows,
                          const int64_t *cols);

/* Solves a x = b in place, where `a` sums the values (count) of the entries. False if it is not
 * positive definite. */
bool sparse_solve(sparse_system *s, const double *values, double *b);

#endif
