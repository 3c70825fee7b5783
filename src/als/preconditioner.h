/* The Kronecker sum nearest to a core's local operator, inverted exactly by three small
 * eigendecompositions, and shifted so that its lowest eigenvalue is 1: the gap of N. */
#ifndef ALS_PRECONDITIONER_H
#define ALS_PRECONDITIONER_H

#include "als/site.h"
#include "linalg/factor.h"

typedef struct {
  eigen_pairs left, middle, right;
} preconditioner;

/* Collective. */
preconditioner preconditioner_new(pool *out, const site *s, const environment *ahead);

/* Collective. All processes hold `residual`, and get the result. */
core preconditioner_apply(pool *out, const preconditioner *p, core residual);

#endif
