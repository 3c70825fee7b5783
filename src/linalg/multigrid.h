/* Symmetric positive definite sparse systems whose rows are spread over the processes, by hypre's
 * algebraic multigrid BoomerAMG. All is collective. */
#ifndef LINALG_MULTIGRID_H
#define LINALG_MULTIGRID_H

#include "base/pool.h"

/* This process's rows, which follow those of the process before it. */
typedef struct {
  range rows;
  int64_t total;
  int64_t *starts; /* (rows.count + 1): of each row's entries */
  int64_t *cols;   /* among all rows; the diagonal comes first */
  double *values;
} sparse_rows;

typedef struct multigrid multigrid;

/* Local. Whether the library was built with hypre. If not, multigrid_new refuses. */
bool multigrid_is_available(void);

/* Builds the hierarchy, which lasts as long as the pool. The values must be finite. */
multigrid *multigrid_new(pool *out, const sparse_rows *a);

/* Replaces b (rows.count) by one symmetric V-cycle's approximation of a^-1 b. */
void multigrid_cycle(multigrid *m, double *b);

/* The same by conjugate gradients, until the preconditioned residual has fallen by the factor
 * `reduction`. False if it does not. */
bool multigrid_solve(multigrid *m, double reduction, double *b);

#endif
