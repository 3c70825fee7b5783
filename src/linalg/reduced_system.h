/* A small dense system that is linear in some terms t_p:
 *
 *   sum_p t_p a_p (1, c) = (anything, loads),
 *
 * with symmetric a_p of order 1 + size. Row and column 0 belong to the lift, whose factor is 1. All
 * is local. */
#ifndef LINALG_REDUCED_SYSTEM_H
#define LINALG_REDUCED_SYSTEM_H

#include "linalg/dense.h"

typedef struct {
  int64_t size;
  matrix entries; /* [packed_index(j, i), p] = a_p[j, i] for i <= j */
  double *loads;  /* (size) */
} reduced_system;

static inline int64_t packed_index(int64_t row, int64_t col) {
  return row * (row + 1) / 2 + col;
}

/* With zeros for entries and loads. */
reduced_system reduced_system_new(pool *out, int64_t size, int64_t terms);

/* (terms.rows, size): c for each row of `terms`. If `sides` has rows, they replace the whole right
 * side, with what the lift adds to it. A solution that is not finite becomes 0. `indefinite` is
 * null, or (terms.rows) and notes which matrices were not positive definite. */
matrix reduced_system_solve(pool *out, const reduced_system *system, matrix terms, matrix sides,
                            bool *indefinite);

/* (terms.rows, 1 + size): (1, c) over its length. Without loads, that minimises the quadratic form
 * among the vectors with its first entry. */
matrix reduced_system_minimise(pool *out, const reduced_system *system, matrix terms);

/* Adds the Galerkin projection of `system` on the columns of `basis` (size, sum->size) to `sum`.
 * The lift gets the factor `root`, and term q of `sum` the terms mix[:, q], or term q if `mix` is
 * empty. */
void reduced_system_project(pool *parent, const reduced_system *system, double root, matrix basis,
                            matrix mix, const reduced_system *sum);

#endif
