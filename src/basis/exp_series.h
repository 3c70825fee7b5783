/* The factor f(y) = exp(g p_1(y)) that one variable gives the exponential of an affine function, in
 * closed form. p_1 is y, sqrt(3) y and y - 1. With a = sqrt(3) g, and the Bessel functions i_k:
 *
 *              E[f]               E[f^2] / E[f]^2        E[f p_k] / E[f]
 *   Hermite    exp(g^2 / 2)       exp(g^2)               g^k / sqrt(k!)
 *   Legendre   sinh(a) / a        1 + a i_1(a) / i_0(a)  sqrt(2 k + 1) i_k(a) / i_0(a)
 *   Laguerre   exp(-g) / (1 - g)  1 + g^2 / (1 - 2 g)    (g / (1 - g))^k
 *
 * For Laguerre's basis, g must be below 1/2. All functions are local. */
#ifndef BASIS_EXP_SERIES_H
#define BASIS_EXP_SERIES_H

#include "basis/basis.h"

/* [j, k]: E[f p_k] over the norm of f, for a column of slopes g. */
matrix exp_series(pool *out, exptt_basis basis, matrix slopes, int64_t size);

/* (slopes.rows): the sum of the squares from degree `size` on, without cancellation. */
double *exp_series_tails(pool *out, exptt_basis basis, matrix slopes, int64_t size);

/* The fewest terms, at most `max_size`, that leave a tail below `tail`. */
int64_t exp_series_size(pool *parent, exptt_basis basis, double slope, double tail,
                        int64_t max_size);

/* log E[f]. The logarithm of the norm is half of this at 2 g. */
double exp_log_mean(exptt_basis basis, double slope);

/* log(E[f^2] / E[f]^2), to full relative accuracy. */
double exp_spread(exptt_basis basis, double g);

/* log(E[f p_k] / E[f]) for g >= 0. For g < 0 it is that of the size, and the sign is (-1)^k. */
double exp_log_coefficient(exptt_basis basis, double g, int64_t k);

#endif
