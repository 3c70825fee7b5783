/* One sweep of alternating least squares over the training samples. */
#ifndef FIT_FIT_SWEEP_H
#define FIT_FIT_SWEEP_H

#include "fit/fit_data.h"

typedef struct {
  int64_t components;    /* the nodes of the result */
  int64_t kick;          /* directions to add to each bond; with none, the degrees stay too */
  double significance;   /* how far above chance the residual must ask for a higher degree */
  const double *weights; /* (this process's samples): factors of their equations; or null */
  double *unseen; /* if set, cores are solved as fit/site_ridge.h says, and this gets the error */
} sweep_plan;

/* Collective. `model` must have cores with orthonormal rows, and the result has too. */
train *fit_sweep(pool *out, const fit_data *data, const train *model, sweep_plan plan);

#endif
