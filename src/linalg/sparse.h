/* Symmetric positive definite sparse systems of one pattern, by CHOLMOD. All is local. */
#ifndef LINALG_SPARSE_H
#define LINALG_SPARSE_H

#include "linalg/lanes.h"

typedef struct sparse_system sparse_system;

/* Orders and analyses the pattern once. It has the `count` entries (rows[e], cols[e]) of the upper
 * triangle, perhaps repeated. The system lasts as long as the pool. */
sparse_system *sparse_new(pool *out, int64_t size, int64_t count, const int64_t *rows,
                          const int64_t *cols);

/* Factorises the matrix that sums the values (count) of the entries. False if it is not positive
 * definite. */
bool sparse_factorise(sparse_system *s, const double *values);

/* Solves with that matrix in place, for one right side or several. */
void sparse_solve(sparse_system *s, double *b);
void sparse_solve_lanes(sparse_system *s, lanes *b);

/* Whether the factor is small enough for the next function. Some matrix must have been factorised.
 */
bool sparse_suits_lanes(const sparse_system *s);

/* Solves a system with its own `values` (count) in each lane of `b`, in about a quarter of the time
 * of one after another. A lane that is not positive definite becomes NaN. */
void sparse_solve_each(sparse_system *s, const lanes *values, lanes *b);

#endif
