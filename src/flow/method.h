/* The two methods of exptt_flow_solve, and what they take and give. Both are collective. */
#ifndef FLOW_METHOD_H
#define FLOW_METHOD_H

#include "flow/flow_checkpoint.h"
#include "flow/problem.h"

typedef struct {
  const flow_problem *problem;
  const exptt_settings *settings;
  double tolerance;
  uint64_t seed;
  checkpoint *checkpoint;
  bool resumes; /* unless the file is of a method that this run has given up */
  matrix asked; /* (any, modes): points at which the outflows are wanted */
  exptt_report *report;
  bool may_give_up; /* a train need not go on after far misses, since sampling would follow */
} flow_task;

typedef struct {
  train *head;           /* null after sampling */
  matrix moments;        /* after sampling (my_part(points), 3): mean, variance and mean_error */
  matrix outflows;       /* (asked.rows, outlets), on all processes */
  double error;          /* the estimate of what the tolerance bounds */
  const char *shortfall; /* null, or why the tolerance was missed and what would help */
} flow_result;

/* For a problem of ROUGH_CORRECTIONS. */
flow_result solve_by_train(pool *out, const flow_task *task);

/* For a problem of EXACT_SOLVES. */
flow_result solve_by_sampling(pool *out, const flow_task *task);

/* A head that varies by less than this share of its range does so by round-off alone. */
static const double HEAD_NOISE = 1e-11;

#endif
