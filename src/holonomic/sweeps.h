/* The Galerkin method for w(h): sweeps on the anchored gradient system. Before each sweep, samples
 * correct the targets for the means, so that they improve as fast as the iterate does. */
#ifndef HOLONOMIC_SWEEPS_H
#define HOLONOMIC_SWEEPS_H

#include "exp/options.h"
#include "holonomic/sampled_system.h"

typedef struct {
  train *u; /* with orthonormal cores */
  holonomic_errors errors;
  const char *method;
  int64_t sweeps;
} holonomic_fit;

/* Collective. Sweeps from the cores of `start` until the sampled error is within `goal` or stops
 * falling. If `is_fallback`, it stops once the error falls slowly, or the operator would be large.
 * Returns the best iterate, or an infinite error if there was none. */
holonomic_fit sweep_holonomic(pool *out, const composition *c, const solver_options *options,
                              const train *start, double goal, bool is_fallback);

#endif
