/* One Galerkin pass through the variables, from the last. Each path (exp/pass/paths.h) carries the
 * coordinates c of its solution in the orthonormal functions U found so far. Along a variable they
 * solve d_m u = u d_m h with the least residual that U allows: c' = <U, d_m h U> c. The leading
 * right singular vectors of all paths' solutions are the core. No exponential is evaluated. */
#ifndef EXP_PASS_PASS_H
#define EXP_PASS_PASS_H

#include "check/coupling.h"
#include "check/exponent.h"
#include "exp/options.h"

typedef struct {
  core *cores;  /* (modes), with orthonormal rows */
  int64_t open; /* the first so many are still to be found */
} pass_state;

typedef struct {
  double tolerance; /* in L2, at the paths */
  /* Collective, and called at each mode. It may fail the call. */
  void (*after_core)(void *data, pass_state state);
  void *data;
} pass_goal;

/* Collective. The form that a pass within `tolerance` needs. */
coupling_form pass_coupling(pool *out, const exponent *e, double tolerance);

/* Collective. Finds the open cores. False if h is too steep, or couples its variables too strongly.
 */
bool galerkin_pass(pool *out, quadrature_cache *rules, const coupling_form *h,
                   const solver_options *options, pass_goal goal, pass_state *state);

/* Collective. Gives `u`, whose cores are finished, the rows of length 1 that the pass finds. They
 * have no columns if h couples its variables, or if the paper's energy is the cheaper way. */
void pass_rows(train *u, quadrature_cache *rules, const coupling_form *h,
               const solver_options *options, double tolerance);

#endif
