/* Statistics of a train at each node, exactly from its cores. */
#ifndef STATS_MOMENTS_H
#define STATS_MOMENTS_H

#include "tt/train.h"

/* Each has this process's nodes in its rows. */
typedef struct {
  double *mean, *variance;
  double *log_variance; /* finite also where the variance overflows; minus infinity for 0 */
  matrix first, total;  /* (nodes, M): Sobol's indices; 0 where the function is constant */
  matrix pooled;        /* empty, or field_sobol_indices, where those two have no columns */
} node_moments;

/* Local. All zeros. */
node_moments node_moments_new(pool *out, int64_t nodes, int64_t modes);

/* Collective. */
node_moments train_moments(pool *out, const train *given);

/* Collective. The same without the indices of each node, which take M / 2 times as many products of
 * cores as those of the whole field. */
node_moments train_pooled_moments(pool *out, const train *given);

/* Collective. (1, nodes): each node's share of the sum of all variances; 0 if that is 0. */
matrix variance_shares(pool *out, node_moments moments);

/* Collective. (2, M): the first and the total indices of the whole field, which are those of the
 * nodes, weighted by their variances. */
matrix field_sobol_indices(pool *out, node_moments moments);

/* Local. (this process's nodes, rows of `degrees`): the coefficients of the products
 * prod_m p_{degrees[i, m]}(y_m). The degrees are whole numbers from 0 up. */
matrix train_coefficients(pool *out, const train *t, matrix degrees);

#endif
