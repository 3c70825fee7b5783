/* The expansion of exp(g p_1(y)) in each family, divided by its norm. Local.
 *
 *   Hermite:   g^k / sqrt(k!) exp(-g^2 / 2)
 *   Legendre:  proportional to sqrt(2 k + 1) i_k(sqrt(3) g), with the spherical Bessel functions
 *   Laguerre:  sqrt(1 - q^2) q^k, with q = g / (1 - g) and g < 1 / 2 */
#ifndef BASIS_EXP_SERIES_H
#define BASIS_EXP_SERIES_H

#include "basis/basis.h"

/* [j, k], for a column of slopes g. */
matrix exp_series(pool *out, exptt_basis basis, matrix slopes, int64_t size);

/* (slopes.rows): the sum of the squares from degree `size` on, without cancellation. */
double *exp_series_tails(pool *out, exptt_basis basis, matrix slopes, int64_t size);

/* The fewest terms, at most `max_size`, that leave a tail below `tail`. */
int64_t exp_series_size(pool *parent, exptt_basis basis, double slope, double tail,
                        int64_t max_size);

/* log E[exp(g p_1(y))]. The logarithm of the norm is half of this at 2 g. */
double exp_log_mean(exptt_basis basis, double slope);

#endif
