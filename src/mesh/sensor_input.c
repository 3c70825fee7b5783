#include "mesh/sensor_input.h"

#include "base/call.h"
#include "base/caller_rows.h"
#include "mesh/positions.h"

matrix sensor_positions(pool *out, const exptt_sensors *given, const exptt_settings *settings) {
  const char *path = settings_text(settings, "likelihood.sensors");
  if (!given)
    return path ? table_read(out, path, ALL_ROWS).rows : (matrix){0};
  require_array(pool_context(out), given->positions, given->count, "the sensors' positions");
  int64_t axes =
      agreed_width(pool_context(out), given->count, given->axes, "the sensors' number of axes");
  if (axes == 0)
    refuse(pool_context(out), "no process brings a sensor with coordinates");
  return gather_caller_rows(out, given->positions, given->count, axes, "the sensors' positions");
}

sensor_set sensors_in_mesh(pool *out, const exptt_mesh *mesh, const exptt_sensors *given,
                           const exptt_settings *settings) {
  if (!has_sensors(given, settings))
    return (sensor_set){0};
  if (given)
    return locate_sensors(out, mesh, sensor_positions(out, given, settings), "", "sensor");
  table t = table_read(out, settings_text(settings, "likelihood.sensors"), ALL_ROWS);
  return locate_sensors(out, mesh, table_positions(out, mesh, t, 0, "sensor"),
                        pool_format(out, "%s: ", t.name), "sensor");
}
