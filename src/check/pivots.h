/* Pivot nodes: a few whose exponentials span those of all others, for h_j = g_j . y in Hermite
 * variables.
 *
 * The functions e_j = exp(h_j) / |exp h_j| have the inner products K_ij = exp(-|g_i - g_j|^2 / 2).
 * Cholesky's factorisation with pivoting picks the set S, with K_SS = R^T R. Then c_j = K_jS R^-1
 * holds the coordinates of e_j in an orthonormal basis of the pivots' span, and 1 - |c_j|^2 is its
 * squared distance from that span. The pivots come in blocks, from candidates that are drawn in
 * proportion to that (Chen, Epperly, Tropp and Webber, Randomly pivoted Cholesky, 2025). */
#ifndef CHECK_PIVOTS_H
#define CHECK_PIVOTS_H

#include "tt/train.h"

/* The least distance that the kernel resolves. */
static const double SMALLEST_PIVOT_GOAL = 1e-7;

typedef struct {
  double goal; /* for the distance */
  int64_t most;
  bool is_sample;     /* the nodes stand for more, so some are held out to measure the distance */
  bool with_constant; /* the first pivot is the function 1 */
} pivot_search;

/* The same on all processes, but for the coordinates. */
typedef struct {
  pool *memory;
  matrix rows;        /* [pivot, a]: of h, whose cores have orthonormal rows */
  matrix inverse;     /* R^-1 */
  matrix coordinates; /* [pivot, j]: c, at this process's nodes of those that were offered */
  double *distances;  /* from the span, as a root mean square over the nodes, after each pivot */
  double distance;    /* the last of them */
  double noise;       /* the usual round-off in a squared distance; set by weigh_pivots */
  matrix weights;     /* likewise: sum_j a_j^T a_j, where e_j is about sum_s a_js e_s */
} pivot_nodes;

/* Collective. Picks nodes of `h` until the goal or the limit is reached, or round-off. */
pivot_nodes *find_pivots(pool *out, const train *h, pivot_search search);

/* Collective. Sets the weights and the noise, for the `nodes` that were offered. */
void weigh_pivots(pivot_nodes *pivots, int64_t nodes);

/* Local. The round-off in the squared distance of a term, whose slopes have the squared length
 * `slope`, from a combination of others with the squared length `combination`. */
double kernel_noise(double slope, double combination);

#endif
