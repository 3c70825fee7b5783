/* A surrogate's distance from the data, in deviations of the noise. */
#ifndef BAYES_MISFIT_H
#define BAYES_MISFIT_H

#include "mesh/sensor_input.h"
#include "tt/train.h"

/* Collective. As exptt_misfit_read, with the caller's sensors unless `given` is null. */
train *misfit_to_data(pool *out, const train *surrogate, const exptt_mesh *mesh,
                      const exptt_sensors *given, const exptt_settings *settings,
                      exptt_report *report);

#endif
