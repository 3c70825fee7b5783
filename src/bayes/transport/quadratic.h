/* The quadratic triangular map, a layer that follows a curved ridge, however thin:
 *
 *   x_i = (a quadratic in x_1 ... x_i-1) + exp(an affine function of them) z_i. */
#ifndef BAYES_TRANSPORT_QUADRATIC_H
#define BAYES_TRANSPORT_QUADRATIC_H

#include "bayes/transport/map.h"

/* Collective. Fits it to all processes' whitened `points` (any, M) by regression, in at most the
 * last `informed` variables. */
const layer *quadratic_layer(pool *out, const layer *outer, matrix points, int64_t informed);

#endif
