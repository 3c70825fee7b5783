/* Rounds a candidate as far as a goal for its residual allows. */
#ifndef EXP_TRIM_H
#define EXP_TRIM_H

#include "check/residual.h"

/* Collective. `residual` is the r.larger of `u`. The result's is measured, and
 * exceeds `goal` only if even a slight rounding's does. */
candidate trim_candidate(pool *out, const exponent *e, const train *u, double residual, double goal,
                         int64_t max_rank);

/* The same for a start that aimed well below the goal, without measuring it first. It gives up
 * early if the start has missed. */
candidate trim_unmeasured(pool *out, const exponent *e, const train *u, double goal,
                          int64_t max_rank);

#endif
