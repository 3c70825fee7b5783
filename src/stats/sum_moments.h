/* Statistics of a sum of products (tt/terms.h), without its cores. With the terms' inner products
 * K and x_m = s_pm s_qm, these are quadratic forms of a node's row:
 *
 *   variance: K (1 - exp(-sum_m x_m)),   the part that depends on y_m: K (1 - exp(-x_m)),
 *
 * entry by entry. E[f | y_m] has its Hermite coefficients in closed form. */
#ifndef STATS_SUM_MOMENTS_H
#define STATS_SUM_MOMENTS_H

#include "stats/moments.h"

/* Collective. As train_moments, or train_pooled_moments. */
node_moments sum_moments(pool *out, const train *t, bool is_pooled);

#endif
