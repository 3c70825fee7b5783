/* One search for a train, with each node's error counted in a given unit: from the samples to their
 * components, and from a model of those to the train and its errors. */
#ifndef FIT_FIT_NODES_H
#define FIT_FIT_NODES_H

#include "fit/fit_data.h"

typedef struct {
  const exptt_samples *samples;
  matrix points;    /* in the standard variables */
  sample_list seen; /* all but the validation samples, whose values a search must not read */
  fit_limits limits;
  double tolerance;
} fit_task;

/* The arrays have this process's nodes, and the units of the values. */
typedef struct {
  train *u;
  double *norms;             /* those of u */
  double *training, *unseen; /* root mean square errors */
  int64_t sweeps;
} node_fit;

/* Collective. A node with an infinite unit is left out: its row is zero, and its errors mean
 * nothing. */
node_fit fit_nodes(pool *out, const fit_task *task, const double *units, int64_t max_sweeps);

/* Local. (this process's nodes): the root mean square errors of `u` on `list`, divided by `units`;
 * infinite on no samples. */
double *node_errors(pool *out, const fit_task *task, const train *u, const double *units,
                    sample_list list);

/* Collective. `second` at the nodes that it has with finite `units`, and `first` elsewhere. */
node_fit fit_joined(pool *out, const node_fit *first, const node_fit *second, const double *units);

#endif
