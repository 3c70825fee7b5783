/* Samples for importance sampling, from a mixture of three kinds of law: the prior rho; u^2 rho at
 * each representative node; and a normal law at each peak of f^2 rho that u does not have right.
 *
 * A polynomial errs most near the ends of its range, in a few variables at once. So after a search
 * that found no remote growth, about three variables of a sample of rho are uniform over that
 * range. And a train errs where the variables left of a bond are at a peak and the others are not.
 * So half the samples of a peak's law follow it only up to a random bond, and rho from there.
 *
 * A train of terms has no orthonormal cores to sample from. There f^2 rho stands in for u^2 rho: it
 * is the normal law about twice the slopes. */
#ifndef CHECK_MIXTURE_H
#define CHECK_MIXTURE_H

#include "check/weight_map.h"

/* The same on all processes. Sums over the samples with their weights estimate integrals over rho,
 * up to one factor. */
typedef struct {
  matrix points;     /* [i, mode]: y */
  double *log_roots; /* (samples): log sqrt(weight) */
  matrix h;          /* [i, a]: the functions of h right of the nodes */
  matrix u;          /* [i, x]: those of u, times sqrt(weight) */
} weighted_samples;

/* Collective. `u` has rows of length 1 or 0, and cores with orthonormal rows. `expected` is about
 * its error, or 0. Every four samples in a row are one of the whole mixture, and `count` is a
 * multiple of 4. */
weighted_samples draw_mixture(pool *out, const node_function *f, const weight_map *map,
                              const train *u, double expected, int64_t count, uint64_t seed);

#endif
