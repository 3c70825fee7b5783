/* The residual |B u_j| / |u_j| of a candidate, and the bound that follows from it. All is
 * collective. Candidates have rows of length 1 or 0, and cores whose rows are singular vectors. */
#ifndef CHECK_RESIDUAL_H
#define CHECK_RESIDUAL_H

#include "check/exponent.h"

typedef enum {
  EFFORT_SOLVER, /* the mean over the nodes must be right */
  EFFORT_CHECK   /* so must each node's residual, and a sketch is wider */
} residual_effort;

typedef struct {
  double *squares; /* (this process's nodes) */
  double residual; /* their root mean */
  double bound;    /* on the relative distance to the multiples of exp(h); NaN if unproved */
  double estimate; /* the larger of the two: what a solver drives below the tolerance */
  double margin;   /* the bound's allowance for a sketch's randomness; 1 without one */
} residuals;

/* `energies` is null, or holds <u_j, (N + V) u_j>. The result keeps it, after overwriting what
 * round-off may have spoilt. */
residuals measure_residuals(pool *out, const exponent *e, const train *u, double *energies,
                            residual_effort effort);

/* Local. About the margin that a solver's bound will have for a residual of this size. */
double expected_margin(double residual);

/* Local. About the flops of measure_residuals on the cores. */
double residual_flops(const exponent *e, const train *u);

/* Local. The bound at one of this process's nodes. */
double node_bound(const exponent *e, const residuals *r, int64_t j);

#endif
