/* The exponential of an affine exponent in Hermite variables from its pivot nodes: as the sum of
 * their terms, or as cores in which those merge. Neither forms a core. */
#ifndef EXP_BY_PIVOTS_H
#define EXP_BY_PIVOTS_H

#include "exp/outcome.h"

/* The share of the goal for the pivots, where merges follow. */
static const double PIVOT_SHARE = 0.6;

/* Collective. `e` comes from exponent_from_slopes. `expected` is about the number of pivots, or 0.
 */
outcome solve_by_pivots(pool *out, exponent *e, const solver_options *options, double expected,
                        exptt_report *report);

#endif
