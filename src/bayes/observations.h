/* The data and their noise, from the caller's arrays or from the tables of [likelihood]. */
#ifndef BAYES_OBSERVATIONS_H
#define BAYES_OBSERVATIONS_H

#include "base/matrix.h"
#include "settings/settings.h"

#include <exptt/mesh.h>

typedef struct {
  const double *data;    /* (J), on every process */
  matrix noise;          /* (1, 1) or (J, 1): standard deviations; or (J, J): the covariance */
  double relative_sigma; /* this share of each datum is further, independent noise */
  const char *place;     /* starts a message about the noise */
} observations;

/* Collective. From `given` unless that is null. Refuses any number of them but `count`. */
observations observations_from(pool *out, const exptt_sensors *given,
                               const exptt_settings *settings, int64_t count);

#endif
