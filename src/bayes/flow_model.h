/* The likelihood of heads at sensors, by the finite-element solver; and by the reduced system of
 * flow/reduced.h as its surrogate, where that is faster. All is collective. */
#ifndef BAYES_FLOW_MODEL_H
#define BAYES_FLOW_MODEL_H

#include "bayes/model.h"
#include "bayes/noise.h"
#include "flow/reduced.h"

typedef struct {
  pool *memory;
  likelihood_model likelihood;
  log_field at_nodes;
  flow_conditions conditions;
  const flow_problem *problem;
  /* Without sensors in the settings, there is one on each point. */
  sensor_set sensors, own_sensors; /* among the mesh's points, and among the piece's own */
  double *data;                    /* (sensors) */
  noise_law noise;
  reduced_model *reduced; /* or null */
  matrix reduced_rows;    /* as reduced_sensor_rows gives them */
  double allowed_seconds; /* for one point of the reduced system */
  double surrogate_error; /* in the last trial, in deviations of the noise */
  double solves, seconds_solving, seconds_improving; /* of this process */
} flow_model;

/* Only `improve` needs the mesh and the exponent to remain. */
flow_model *flow_model_new(pool *out, const exptt_mesh *mesh, const train *h,
                           const exptt_sensors *given, const exptt_settings *settings,
                           exptt_report *report);

/* (heads.cols, sensors): heads minus data, from a result of problem_solve, which it changes to the
 * whole heads. Local on a whole piece. */
matrix flow_model_differences(pool *out, const flow_model *model, matrix heads);

#endif
