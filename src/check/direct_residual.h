/* |B u|^2 from B u itself. Nothing cancels in the square, so it is right down to round-off. */
#ifndef CHECK_DIRECT_RESIDUAL_H
#define CHECK_DIRECT_RESIDUAL_H

#include "check/exponent.h"

/* Collective. (this process's nodes), for the rows of `u` without their log_scale. It is exact if
 * `width` is at least rank(u) (rank(h) + 1) at every bond. Otherwise `sketched` is set, and it is
 * an unbiased estimate with a relative deviation of about sqrt(2 degree / width) at worst, where
 * `degree` is the number of variables that the terms of B u hold. */
double *direct_residual_squares(pool *out, const exponent *e, const train *u, int64_t width,
                                bool *sketched);

#endif
