/* The coordinates c(y) of a reduced model as a train, in one sweep, after the ALS-cross of Dolgov
 * and Scheichl. For each variable in turn it solves the small system at Gauss points of that one
 * and at samples of the later ones. The leading singular vectors are the core, and the Galerkin
 * projection on them is the system for the next. */
#ifndef FLOW_HEAD_SWEEP_H
#define FLOW_HEAD_SWEEP_H

#include "flow/term_chain.h"
#include "linalg/reduced_system.h"

typedef struct {
  double error;     /* in L2, to aim at */
  double tolerance; /* about the same, relative to the variation */
  int64_t max_rank, max_size;
} sweep_goal;

typedef struct {
  /* (modes): all but the last have orthonormal columns in core_tall, and the first has
   * left = system.size. */
  core *cores;
  /* Some systems were indefinite, since the terms err by more than the coefficient's size there,
   * and their solutions outweighed the goal. The cores are then only as accurate as those. */
  bool is_noisy;
} swept_cores;

/* Collective. */
swept_cores sweep_cores(pool *out, reduced_system system, term_chain chain, sweep_goal goal,
                        random_stream *stream);

#endif
