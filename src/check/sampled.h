/* The L2 error of an approximation u of f, from fresh samples.
 *
 * Importance sampling (check/mixture.h) estimates it at every node, and weighs distant peaks
 * against each other. If the weight of f was searched, Markov chains (check/chains.h) then start
 * from those samples and correct the estimate for the tails. */
#ifndef CHECK_SAMPLED_H
#define CHECK_SAMPLED_H

#include "check/weight_map.h"
#include "cross/error_points.h"

/* Relative errors at this process's nodes, and their root mean square over all. */
typedef struct {
  double *squares;
  double error;
} nodal_errors;

/* Start it with the members before `map`. */
typedef struct {
  pool *memory;
  node_function f;
  uint64_t seed;
  bool search;
  double expected;    /* about the error; 0 if that is not known */
  int64_t count;      /* of samples, if each representative gets some; 0 for as many as are cheap */
  bool with_residual; /* for exp */
  /* Null, or f as it is where f itself is 0 for want of a value, at a singularity. */
  const node_function *continued;
  weight_map map;         /* made at the first check */
  int64_t checks;         /* each has samples of its own */
  error_points worst;     /* of the last one */
  double residual;        /* likewise: about |B u| / |u|, as a root mean square over the nodes */
  double singular_weight; /* |continued - f| / |f|, as a root mean square over nodes and checks */
} sampler;

/* Collective. `u` has rows of length 1 or 0, and cores with orthonormal rows. With `fit`, each node
 * of `u` first gets the factor that fits f best on other samples. The error is never NaN. */
nodal_errors sample_errors(pool *out, sampler *s, train *u, bool fit);

/* Collective. The root mean square over the nodes of `t`; infinite for NaN. */
double root_mean(const train *t, const double *squares);

#endif
