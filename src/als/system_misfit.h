/* |A u - b| from the difference itself, so that nothing cancels in a square. */
#ifndef ALS_SYSTEM_MISFIT_H
#define ALS_SYSTEM_MISFIT_H

#include "als/problem.h"

/* Collective. The norm over all nodes and the first sizes[m] polynomials, for a problem whose
 * number_weights are 0. It is exact for up to 64 coefficients per node, and else a sketch that is
 * right to about 20 %. */
double als_misfit(pool *parent, const als_problem *problem, const train *u, const int64_t *sizes,
                  uint64_t seed);

#endif
