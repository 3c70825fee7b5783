/* The reduced model of a flow problem: a cheap map from y to the heads and outflows,
 *
 *   w(y) = lift + basis c(y),
 *
 * where c(y) solves the Galerkin projection of the finite-element system, with the coefficient of
 * flow/empirical_interpolation.h. Its cost does not depend on the mesh. To improve it at some
 * points, measure it there with reduced_try, and pass the trial to reduced_improve. */
#ifndef FLOW_REDUCED_H
#define FLOW_REDUCED_H

#include "flow/empirical_interpolation.h"
#include "flow/problem.h"
#include "linalg/reduced_system.h"
#include "mesh/sensors.h"

typedef struct {
  pool *memory, *grown; /* the second holds what changes with the basis */
  const flow_problem *problem;
  uint64_t seed;
  empirical_interpolation *terms;
  matrix basis; /* (the piece's points, system.size): orthonormal, and 0 at the given heads */
  /* These are the same on all processes. */
  reduced_system system;
  matrix outflow_entries; /* [(column of (lift, basis), outlet but the last), term] */
  double *outflow_loads;  /* (outlets - 1) */
} reduced_model;

/* Collective. A model with an empty basis, for a problem of ROUGH_CORRECTIONS. The coefficient
 * starts with the relative error `tolerance`. */
reduced_model *reduced_new(pool *out, const flow_problem *problem, double tolerance, uint64_t seed);

/* Local. (y.rows, size): c(y). */
matrix reduced_coordinates(pool *out, const reduced_model *model, matrix y);

/* Local. (y.rows, outlets), from the coordinates at y. They sum to the total load. */
matrix reduced_outflows(pool *out, const reduced_model *model, matrix y, matrix coordinates);

/* Collective. (sensors, 1 + size) on all processes: the heads at the sensors are these rows times
 * (1, c). They hold until the basis grows. */
matrix reduced_sensor_rows(pool *out, const reduced_model *model, const sensor_set *sensors);

/* The model against the finite-element solution at some points. Norms are Euclidean over the mesh's
 * points, and all but `errors` is the same on all processes. */
typedef struct {
  weighted_points points;
  matrix coordinates;    /* (count, size) */
  matrix errors;         /* (own points, count): (solution - model) times the roots */
  matrix gram;           /* (count, count), of those columns */
  matrix overlaps;       /* (count, size): the same in the basis */
  matrix outflow_errors; /* (count, outlets): solution - model, without the roots */
  double error;          /* the norm of `errors` */
  double terms_error;    /* the part of it that no basis would remove */
} reduced_trial;

/* Collective. The errors are right to a few percent. */
reduced_trial reduced_try(pool *out, const reduced_model *model, weighted_points points);

/* Collective. Extends the basis, and refines the coefficient if need be, so that the error of the
 * last trial would be well below `goal`, or as small as its accuracy allows. False if nothing
 * changed. */
bool reduced_improve(reduced_model *model, const reduced_trial *trial, double goal);

/* Collective. Extends the basis by columns (own points, any) of about unit length that are 0 at the
 * given heads. It overwrites them, and returns how many were new. */
int64_t reduced_extend(reduced_model *model, matrix columns);

/* Collective. Makes the coefficient's error `factor` times as large. False if it is at round-off.
 */
bool reduced_refine_terms(reduced_model *model, double factor);

#endif
