/* Rounded products, which never form cores of the product's full rank. All is collective. */
#ifndef TT_PRODUCT_H
#define TT_PRODUCT_H

#include "tt/implicit.h"

/* a b at each node, projected on at most `max_size` polynomials per mode. Errors are weighed by the
 * rows of `spatial` alone, so normalised rows give every node the same relative accuracy. */
train *train_rounded_product(pool *out, const train *a, const train *b, int64_t max_size,
                             implicit_goal goal);

/* The scalar sum_j a_j^2, for a train without log_scale. */
train *train_sum_of_squares(pool *out, const train *a, implicit_goal goal);

#endif
