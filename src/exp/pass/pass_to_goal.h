/* Galerkin passes, steered to a goal by a judge of all nodes. */
#ifndef EXP_PASS_PASS_TO_GOAL_H
#define EXP_PASS_PASS_TO_GOAL_H

#include "exp/progress.h"

typedef struct {
  judge *judge;
  progress *log;
  saved_progress *state; /* its `open` follows the pass */
  /* Collective. The judged rows of least energy for these cores. */
  candidate (*rows_by_energy)(void *data, const core *cores);
  void *data;
} pass_host;

typedef struct {
  /* Above the goal, its train has cores alone. There is none if h does not suit a pass. */
  candidate best;
  bool ample; /* rounding may well lower its ranks */
} pass_result;

/* Collective. The first pass goes on from `begun`, whose first state->open cores are missing,
 * unless that is null. */
pass_result pass_to_goal(pool *out, pass_host host, double goal, const core *begun);

#endif
