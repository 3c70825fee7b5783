/* The density of one variable alone. */
#ifndef BAYES_TRANSPORT_MARGINAL_H
#define BAYES_TRANSPORT_MARGINAL_H

#include "bayes/transport/density.h"

/* Local. Sets `values` to the density of y_mode at `points`; both are (count). */
void density_marginal(pool *parent, const density *d, int64_t mode, int64_t count,
                      const double *points, double *values);

/* Local. log E[exp(t . (y - its mean))] for the row `t`. */
double density_cumulant(pool *scratch, const density *d, matrix t);

/* Local. Sets `points` (count >= 2) to an even grid that covers nearly all of that density. */
void marginal_grid(const density *d, int64_t mode, int64_t count, double *points);

#endif
