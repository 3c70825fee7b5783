/* Statistics of an affine function h, and of exp(h), in closed form. `rows` is that of
 * train_affine_rows, and `h` gives the bases. All functions are local. */
#ifndef STATS_AFFINE_MOMENTS_H
#define STATS_AFFINE_MOMENTS_H

#include "stats/moments.h"

/* As train_moments and train_coefficients. */
node_moments affine_moments(pool *out, matrix rows);
matrix affine_coefficients(pool *out, matrix rows, matrix degrees);

/* Collective. The rows of `h`. Refuses one that is not affine, or whose exponential has no
 * variance. */
matrix exponent_rows(pool *out, const train *h);

/* The same two for exp(h), from those rows. The degrees must be below BASIS_SIZE_LIMIT. */
node_moments exp_moments(pool *out, const train *h, matrix rows);
matrix exp_coefficients(pool *out, const train *h, matrix rows, matrix degrees);

#endif
