/* Samples of the Darcy solution for a random coefficient kappa = exp(h). */
#ifndef FLOW_DARCY_SAMPLES_H
#define FLOW_DARCY_SAMPLES_H

#include "fit/samples.h"
#include "mesh/sensors.h"
#include "settings/settings.h"
#include "tt/train.h"

/* Collective. By the settings of [darcy], on a gathered mesh whose points are the nodes of `h`.
 * Each process solves for its share of the samples. The values are those at the sensors, or at all
 * points if there is none. */
exptt_samples *sample_darcy(pool *out, const exptt_mesh *whole, const train *h,
                            const sensor_set *sensors, const exptt_settings *settings);

#endif
