/* A surrogate's distance from the data, in deviations of the noise. */
#ifndef BAYES_MISFIT_H
#define BAYES_MISFIT_H

#include "tt/train.h"

typedef struct {
  const double *data; /* (J), on every process */
  matrix noise;       /* (1, 1) or (J, 1): standard deviations; or (J, J): the covariance */
  const char *place;  /* starts a message about the noise */
} observations;

/* Collective. As exptt_misfit_create. */
train *misfit_of(pool *out, const train *surrogate, observations seen, exptt_report *report);

#endif
