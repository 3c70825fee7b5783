/* The error e = u - f by Markov chains, which find it in tails that no fixed law would sample.
 *
 * The chains follow pi = (f^2 + e^2 / t^2) rho, where t is a first estimate of the error, so that f
 * and e have about the same weight. Then |e|^2 / |f|^2 is a ratio of the means of two functions
 * that lie between 0 and 1. A Gibbs step redraws one variable from a lattice along its whole line,
 * which leaves pi as it is, and the means are taken over the lattices. */
#ifndef CHECK_CHAINS_H
#define CHECK_CHAINS_H

#include "check/weight_map.h"
#include "cross/error_points.h"

/* Samples of pi, each at its own node. All processes hold them all. */
typedef struct {
  matrix h_rows, u_rows;
  double *log_scales; /* (chains): of u's rows; NaN at a node where f and u vanish */
  double *estimates;  /* (chains): t */
  matrix points;
} chain_starts;

/* Collective. [chain, 0 or 1]: on all processes, its sums of f^2 rho / pi and of e^2 rho / pi. */
matrix run_chains(pool *out, const node_function *f, const weight_map *map, const train *u,
                  chain_starts starts, uint64_t seed, error_points *ends);

#endif
