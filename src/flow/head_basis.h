/* Grows a reduced basis from snapshots, until fresh solves, which it has not learnt from, find it
 * accurate. */
#ifndef FLOW_HEAD_BASIS_H
#define FLOW_HEAD_BASIS_H

#include "flow/method.h"
#include "flow/reduced.h"

enum { CHECK_BATCHES = 3, BATCH_POINTS = 2 * LANES };

typedef struct {
  const flow_task *task;
  reduced_model *model;
  int64_t batches;  /* drawn so far, also before a checkpoint */
  double variation; /* about sqrt(sum_j Var w_j) */
  double noise;     /* the round-off of the heads, in the same norm */
  /* The trials since the model last changed, without their `errors`. */
  pool *of_checks;
  int checked;
  reduced_trial checks[CHECK_BATCHES];
  const char *limit; /* null, or what has ended the growth early */
} basis_growth;

/* Collective. It resumes from the task's checkpoint. */
basis_growth growth_begin(pool *out, const flow_task *task);

/* Collective. Ends with CHECK_BATCHES checks, whose error is below `tolerance` times the variation
 * unless there is a limit. */
void growth_continue(basis_growth *g, double tolerance);

/* Local. The root mean square of the checks' errors. */
double growth_error(const basis_growth *g);

/* Collective. (y.rows, size) on all processes, which share the work. */
matrix shared_coordinates(pool *out, const reduced_model *model, matrix y);

#endif
