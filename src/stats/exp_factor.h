/* The factor f(y) = exp(g p_1(y)) that one variable gives the exponential of an affine function, in
 * closed form. For Laguerre's basis, g must be below 1/2. All functions are local. */
#ifndef STATS_EXP_FACTOR_H
#define STATS_EXP_FACTOR_H

#include <exptt/train.h>

/* log E[f] is exp_log_mean of basis/exp_series.h. */

/* log(E[f^2] / E[f]^2), to full relative accuracy. */
double factor_spread(exptt_basis basis, double g);

/* log(E[f p_k] / E[f]) for g >= 0. For g < 0 it is that of the size, and the sign is (-1)^k. */
double factor_log_coefficient(exptt_basis basis, double g, int64_t k);

#endif
