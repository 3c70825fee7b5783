/* Pivot nodes: a few whose exponentials span those of all others, for h_j = g_j . y in Hermite
 * variables.
 *
 * The functions e_j = exp(h_j) / |exp h_j| have the inner products K_ij = exp(-|g_i - g_j|^2 / 2).
 * Cholesky's factorisation with pivoting picks the set S, with K_SS = R^T R. Then c_j = K_jS R^-1
 * holds the coordinates of e_j in an orthonormal basis of the pivots' span, and 1 - |c_j|^2 is its
 * squared distance from that span. */
#ifndef CHECK_PIVOTS_H
#define CHECK_PIVOTS_H

#include "tt/train.h"

/* The same on all processes. */
typedef struct {
  pool *memory;
  matrix rows;     /* [pivot, a]: of h, whose cores have orthonormal rows */
  matrix inverse;  /* R^-1 */
  matrix weights;  /* sum_j a_j^T a_j, where e_j is about sum_s a_js e_s */
  double distance; /* from the span, as a root mean square over the nodes that were offered */
  double noise;    /* the round-off in a squared distance */
} pivot_nodes;

/* Collective. Picks nodes of `h` until the distance is within `goal`. Null if that takes more than
 * `most`. */
pivot_nodes *find_pivots(pool *out, const train *h, double goal, int64_t most);

/* Collective. The same search, for the distance after each pivot alone. Returns their number. */
int64_t pivot_distances(pool *parent, const train *h, double goal, int64_t most, double *distances);

/* Local. c, for some rows of h. */
matrix pivot_coordinates(pool *out, const pivot_nodes *pivots, matrix rows);

#endif
