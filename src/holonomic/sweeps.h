/* The Galerkin method for w(h): sweeps on the anchored gradient system. Before each sweep, samples
 * correct the targets for the means, so that they improve as fast as the iterate does. */
#ifndef HOLONOMIC_SWEEPS_H
#define HOLONOMIC_SWEEPS_H

#include "exp/options.h"
#include "holonomic/sampled_system.h"
#include "tt/round_to_goal.h"

/* Collective. Sweeps from the cores of `start` until the error, by the judge of `wish`, is within
 * `goal` or stops falling. A fallback stops once the error falls slowly, or the operator would be
 * large. Returns the best iterate, if there was any. */
judged_train sweep_holonomic(pool *out, const composition *c, const solver_options *options,
                             const train *start, rounding_goal wish, double goal, bool is_fallback,
                             int64_t *sweeps);

#endif
