/* Solves the equation of a holonomic function to round-off, by a chain of power series that starts
 * at the initial point. Its steps shrink to nothing at a singularity. All functions are local. */
#ifndef HOLONOMIC_SERIES_H
#define HOLONOMIC_SERIES_H

#include "holonomic/equation.h"

/* The solution on one side of the initial point. */
typedef struct {
  matrix pieces; /* each row: t0, s, and the c_k of sum_k c_k ((t - t0) / s)^k */
  barrier end;
} series_chain;

/* Goes from the initial point to `limit` in the `direction` 1 or -1, or as far as it can. Each
 * series has `terms` terms beyond the order. */
series_chain series_solve(pool *out, const holonomic *w, int direction, double limit,
                          int64_t terms);

/* Beyond the end, the value there. */
double series_value(const series_chain *chain, double t, int64_t derivative);

/* Refuses initial values that do not determine a power series at their point. */
void series_require_start(pool *parent, const holonomic *w);

#endif
