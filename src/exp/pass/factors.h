/* The paper's problem in one variable: for a polynomial g, the e that minimises
 * |sqrt(sigma) (e' - g' e)|^2 = <e, (N + V) e> at a given mean. */
#ifndef EXP_PASS_FACTORS_H
#define EXP_PASS_FACTORS_H

#include "basis/quadrature.h"
#include "tt/core.h"

/* Collective. (lines.left, size): the coefficients of e, with norm 1, for each g = lines[s, :, 0].
 * The size grows from about `guess` until their mean squared error is about `tail`. It is 0 if
 * `max_size` is not enough. */
matrix line_factors(pool *out, quadrature_cache *rules, core lines, double tail, int64_t guess,
                    int64_t max_size);

#endif
