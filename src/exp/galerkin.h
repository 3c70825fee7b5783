/* The Galerkin method: minimise <u_j, (N + V) u_j> + (E[a u_j] - t_j)^2 at every node.
 *
 * The anchor a is 1, so that the mean fixes the constant, unless the solution lies so far from 1
 * that its mean is a vanishing part of its norm; then it is the mean field. Each t_j is set so that
 * u_j has norm 1. All is collective, and needs the exponent's potential. */
#ifndef EXP_GALERKIN_H
#define EXP_GALERKIN_H

#include "check/residual.h"
#include "exp/options.h"

typedef struct galerkin galerkin;

/* Called with the start and after every sweep. It may fail the call. */
typedef struct {
  void (*after_sweep)(void *data, const candidate *iterate, int64_t sweeps);
  void *data;
} sweep_observer;

galerkin *galerkin_new(pool *out, const exponent *e, const solver_options *options,
                       sweep_observer observer);

/* The mean field, as a start for the nodes of `e`. */
train *galerkin_start(pool *out, const galerkin *g, const exponent *e);

/* The best rows for the cores of `u`, at the nodes of `e`. */
candidate galerkin_rows(pool *out, const galerkin *g, const exponent *e, const train *u);

/* Sweeps from the cores of `start` until r.estimate <= goal, or until no more can be gained. */
candidate galerkin_refine(pool *out, galerkin *g, const exponent *e, const train *start,
                          int64_t sweeps_so_far, double goal);

const solver_tally *galerkin_tally(const galerkin *g);

#endif
