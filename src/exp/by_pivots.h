/* The exponential of an affine exponent in Hermite variables from its pivot nodes: as the sum of
 * their terms, or as cores in which those merge. Neither forms a core. */
#ifndef EXP_BY_PIVOTS_H
#define EXP_BY_PIVOTS_H

#include "exp/outcome.h"

/* The share of the goal for the pivots, where merges follow. */
static const double PIVOT_SHARE = 0.6;

/* Local. The limit on their rank. Unless that is set, it allows for their being above the SVD's. */
static inline int64_t pivot_rank_limit(const solver_options *options) {
  bool is_default = !options->as_sum && !settings_given(options->settings, "solver.max_rank");
  return is_default ? 3 * options->max_rank / 2 : options->max_rank;
}

/* Collective. As exponent_from_slopes, but refuses an exponent or a method that has no sum. */
exponent *exponent_for_sum(pool *out, const train *h, const solver_options *options);

/* Collective. `e` comes from exponent_from_slopes. `expected` is about the number of pivots, or 0.
 */
outcome solve_by_pivots(pool *out, exponent *e, const solver_options *options, double expected,
                        exptt_report *report);

#endif
