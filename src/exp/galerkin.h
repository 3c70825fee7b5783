/* The Galerkin method: minimise <u_j, (N + V) u_j> + (E[a u_j] - t_j)^2 at every node.
 *
 * The anchor a is 1, so that the mean fixes the constant, unless the solution lies so far from 1
 * that its mean is a vanishing part of its norm; then it is the mean field. Each t_j is set so that
 * u_j has norm 1. All is collective, and needs the exponent's potential. */
#ifndef EXP_GALERKIN_H
#define EXP_GALERKIN_H

#include "check/judge.h"
#include "exp/options.h"

/* With more polynomials in a mode, a sweep takes seconds even at a small rank. */
enum { COSTLY_SIZE = 256 };

/* Called with the start and after every sweep. It may fail the call. */
typedef struct {
  void (*after_sweep)(void *data, const candidate *iterate, int64_t sweeps);
  void *data;
} sweep_observer;

typedef struct {
  const solver_options *options;
  sweep_observer observer;
  core *start, *anchor;
  solver_tally tally;
} galerkin;

galerkin *galerkin_new(pool *out, const exponent *e, const solver_options *options,
                       sweep_observer observer);

/* The best rows for given cores, at the judge's nodes, by reduced bases (als/node_clusters.h). The
 * systems keep a residual of `goal` at most, which adds several times less to the error. */
candidate galerkin_rows(pool *out, const galerkin *g, judge *j, const core *cores, double goal);

/* Sweeps until the error is within `goal`, or until no more can be gained. It starts from the mean
 * field if `start` is null. */
candidate galerkin_refine(pool *out, galerkin *g, judge *j, const core *start,
                          int64_t sweeps_so_far, double goal);

#endif
