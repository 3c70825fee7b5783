/* The positions of sensors, from the caller's arrays or from the table likelihood.sensors. */
#ifndef MESH_SENSOR_INPUT_H
#define MESH_SENSOR_INPUT_H

#include "mesh/sensors.h"
#include "settings/settings.h"

/* Collective. (sensors, coordinates): from `given` unless that is null. No rows without either. */
matrix sensor_positions(pool *out, const exptt_sensors *given, const exptt_settings *settings);

/* Collective. The same sensors, found in a mesh of linear cells. */
sensor_set sensors_in_mesh(pool *out, const exptt_mesh *mesh, const exptt_sensors *given,
                           const exptt_settings *settings);

static inline bool has_sensors(const exptt_sensors *given, const exptt_settings *settings) {
  return given || settings_given(settings, "likelihood.sensors");
}

#endif
