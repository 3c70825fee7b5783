/* The largest eigenvalues of a symmetric operator, by the block Lanczos method with full
 * orthogonalisation and thick restarts. A block finds eigenvalues repeated up to its size. */
#ifndef LINALG_LANCZOS_H
#define LINALG_LANCZOS_H

#include "linalg/block_cyclic.h"

/* Collective. y = A x, on this process's rows of a few columns. */
typedef void (*operator_function)(pool *parent, const void *data, matrix x, matrix y);

/* The product A B of two symmetric matrices, which is symmetric in the inner product x^T B y. */
typedef struct {
  operator_function apply;  /* A */
  operator_function metric; /* B, positive definite; null for the identity */
  const void *data;
  range mine; /* this process's rows */
} lanczos_operator;

/* What the method needs to go on, between two steps. It then judges its pairs on a new schedule. */
typedef struct {
  matrix vectors;   /* (this process's rows, size), orthonormal */
  matrix projected; /* (size, size): vectors^T B A B vectors */
  int64_t coupled;  /* the first column that A couples to the last block */
  int64_t steps;
  double unjudged_work;
} lanczos_state;

typedef struct {
  lanczos_state resumed;                                 /* with no steps for a fresh start */
  void (*offer)(void *data, const lanczos_state *state); /* collective, before each step */
  void *data;
} lanczos_store;

typedef struct {
  int64_t count;    /* the pairs to return */
  int64_t needed;   /* those that must converge, with any further ones of nearly the same value */
  double tolerance; /* of a residual, relative to its eigenvalue */
  int64_t block;    /* the columns of a step */
  int64_t vectors;  /* held at once: at least 2 count + 6 block, and fewer than the rows */
  const lanczos_store *store; /* or null */
} lanczos_goal;

/* Whether a state of `size` vectors can occur. */
bool lanczos_holds(lanczos_goal goal, int64_t size);

/* Collective. The start depends on the rows' indices alone. It stops
 * after a fixed number of steps at the latest, so the caller judges the pairs. */
leading_pairs lanczos(pool *out, const lanczos_operator *a, lanczos_goal goal);

#endif
