/* Rounds a candidate for exp(h) as far as a goal for its residual allows. */
#ifndef EXP_TRIM_H
#define EXP_TRIM_H

#include "check/residual.h"

/* Collective. `estimate` is the r.estimate of `u`, or NaN; see tt/round_to_goal.h. */
candidate trim_candidate(pool *out, const exponent *e, const train *u, double estimate, double goal,
                         int64_t max_rank);

#endif
