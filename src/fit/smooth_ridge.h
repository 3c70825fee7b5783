/* The problem of fit/ridge.h under a fixed prior, which asks for small derivatives everywhere.
 *
 * The coefficients of a saturating function decay slowly, but their signs make it tame beyond the
 * samples. A prior of independent coefficients cannot know that, so it is far too uncertain. */
#ifndef FIT_SMOOTH_RIDGE_H
#define FIT_SMOOTH_RIDGE_H

#include "fit/ridge.h"

/* Collective. Replaces the coefficients and the unseen error, if that becomes smaller. The estimate
 * does not see the terms that the set lacks, so it is raised to `least_unseen`. The terms must be
 * polynomials. */
void try_smooth_ridge(pool *parent, ridge_problem problem, double least_unseen,
                      ridge_solution *solution);

#endif
