/* Preconditioned conjugate gradients (Hestenes and Stiefel), for a symmetric positive definite A.
 * Vectors are matrices of one shape, and every process holds them whole. */
#ifndef LINALG_CG_H
#define LINALG_CG_H

#include "linalg/dense.h"

/* Collective. */
typedef matrix (*linear_map)(pool *out, const void *data, matrix x);

typedef struct {
  linear_map apply;        /* A x */
  linear_map precondition; /* about A^-1 x; null for the identity */
  const void *data;
} cg_system;

/* The error is sqrt(r . precondition(r)) for the residual r. */
typedef struct {
  double accuracy;  /* CG stops at an error of this times |x|, ... */
  double reduction; /* ... or when the error has fallen by this factor */
  int64_t max_steps;
} cg_goal;

typedef struct {
  bool converged;
  int64_t steps;
} cg_result;

/* Collective. Improves `x`, and keeps `residual`, which is b - A x, up to date. */
cg_result conjugate_gradients(pool *parent, cg_system system, cg_goal goal, matrix x,
                              matrix residual);

#endif
