/* Fits the train of a squared layer by alternating least squares. */
#ifndef BAYES_TRANSPORT_SQUARED_FIT_H
#define BAYES_TRANSPORT_SQUARED_FIT_H

#include "bayes/transport/squared.h"

/* This process's part of sum_n weights[n] (u(z_n) - roots[n])^2. All weights sum to about 1. */
typedef struct {
  matrix z;
  double *roots, *weights;
} root_samples;

/* Collective. Cores for squared_layer, in the last `width` variables. Null if the fit fails. */
const core *fit_root(pool *out, root_samples samples, int64_t width, int64_t rank);

#endif
