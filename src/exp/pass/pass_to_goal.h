/* The Galerkin pass, aimed at the goal of a judge of all nodes, with its checkpoints. */
#ifndef EXP_PASS_PASS_TO_GOAL_H
#define EXP_PASS_PASS_TO_GOAL_H

#include "exp/progress.h"

typedef struct {
  judge *judge;
  progress *log;
  saved_progress *state; /* its `open` and `rounded` follow the pass */
  bool weak_only;        /* cross is the faster for a strong coupling */
} pass_host;

/* Collective. The cores, and the rows if pass_rows gives them. Null if h does not suit a pass. It
 * goes on from `begun`, whose first state->open cores are missing, unless that is null. */
train *pass_to_goal(pool *out, pass_host host, double goal, const core *begun);

#endif
