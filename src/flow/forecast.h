/* What the flow's methods will cost, from the sizes of the mesh and of the exponent's modes alone.
 */
#ifndef FLOW_FORECAST_H
#define FLOW_FORECAST_H

#include "flow/problem.h"

typedef struct {
  double seconds; /* on one core; from a formula, so that every run chooses alike */
  double bytes;   /* on each process */
  double output_bytes;
} method_cost;

typedef struct {
  double rank, solves; /* of the train, and of sampling */
  method_cost train, sampling;
  bool by_train;
  bool may_turn; /* to sampling, if the train misses the tolerance */
  const char *reason;
} flow_forecast;

/* Collective. It also makes the choice of flow.method. */
flow_forecast forecast_flow(pool *out, const exptt_mesh *mesh, const log_field *field,
                            const exptt_settings *settings, double tolerance);

#endif
