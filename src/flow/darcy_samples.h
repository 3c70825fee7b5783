/* Samples of the Darcy solution for a random coefficient kappa = exp(h). */
#ifndef FLOW_DARCY_SAMPLES_H
#define FLOW_DARCY_SAMPLES_H

#include "fit/samples.h"
#include "io/checkpoint.h"
#include "mesh/sensor_input.h"

/* Collective. As exptt_darcy_sample_at. */
exptt_samples *darcy_samples(pool *out, const exptt_mesh *mesh, const exptt_train *h,
                             const exptt_sensors *given, const exptt_settings *settings,
                             checkpoint_options saving);

#endif
