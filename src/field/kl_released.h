/* The eigenproblems that the versions up to 1.1 posed. A run that finds a checkpoint of theirs
 * poses the same, so that it resumes, and so that a later phase meets the very field of its own
 * checkpoint. Nothing here may change. */
#ifndef FIELD_KL_RELEASED_H
#define FIELD_KL_RELEASED_H

#include "field/kl_operator.h"

/* `auto` took `dense` up to the first size, and `direct` up to the second. */
enum { RELEASED_DENSE_SIZE = 2000, RELEASED_DIRECT_SIZE = 7000 };

/* Local. The columns of a step of Lanczos's method. */
int64_t kl_released_block(int64_t count);

/* Local. The most points of the grid after so many misses; 0 if no such grid was tried. */
int64_t kl_released_budget(int64_t size, int misses);

/* Collective. The operator on the places' lattice if that is within the budget, or else on the
 * finest grid that is. The near sites go through the grid. */
kl_operator kl_released_operator(pool *out, const kl_operator *exact, int64_t budget);

/* Collective. The step of the power method that followed such an iteration. */
void kl_released_sharpen(pool *parent, const kl_operator *a, leading_pairs pairs);

#endif
