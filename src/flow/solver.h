/* Solves a network for up to LANES coefficients at once, as corrections to guesses. All is
 * collective, unless the piece is whole. */
#ifndef FLOW_SOLVER_H
#define FLOW_SOLVER_H

#include "flow/system.h"

typedef struct {
  const network *net;
  pool *memory;        /* its own */
  const bool *is_free; /* (own points) */
  bool by_multigrid;
  int count;           /* of lanes in use */
  lanes *kappa;        /* (sites); the caller's to fill, and later work space */
  lanes *correction;   /* (points) */
  lanes *residual;     /* (points): loads - A (guess + correction); the outflow at a given head */
  lanes *conductances; /* (edges) */
  double contrast[LANES];
  /* The inverse for kappa = 1, with that matrix's diagonal; and the one for any other kappa. */
  flow_system *mean_field, *fresh;
  double *diagonal;
  lanes *scales, *direction; /* (points) */

} flow_solver;

/* It refers to the network and to `is_free`. */
flow_solver *solver_new(pool *out, const network *net, const bool *is_free, bool by_multigrid);

/* Starts on the first `count` lanes of `kappa`, with the guesses in `correction`, which must have
 * the given heads and complete ghosts. Then `correction` is 0. `loads` is (own points), or null. */
void solver_start(flow_solver *s, int count, const double *loads);

/* Finds the corrections to within about this share of their own size; 0 is for round-off. Returns
 * the first lane whose coefficient is beyond what doubles can solve for, or else -1. The first call
 * with an accuracy above 0 must be for kappa = 1, whose inverse preconditions all later ones. */
int solver_correct(flow_solver *s, double accuracy);

#endif
