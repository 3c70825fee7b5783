/* The functions of <exptt/likelihood.h> that read sensors, data and noise from tables. */
#include "base/comm.h"
#include "bayes/misfit.h"
#include "flow/darcy_samples.h"
#include "io/table.h"
#include "linalg/tall.h"
#include "tt/rows.h"

#include <exptt/likelihood.h>
#include <inttypes.h>
#include <math.h>

static sensor_set read_sensors(pool *out, const exptt_mesh *whole, const exptt_settings *settings) {
  const char *path = settings_text(settings, "likelihood.sensors");
  if (!path)
    return (sensor_set){0};
  return locate_sensors(out, whole, table_read(out, path, 0, ALL_ROWS).rows,
                        pool_format(out, "%s: ", path));
}

exptt_status exptt_darcy_sample(const exptt_mesh *mesh, const exptt_train *h,
                                const exptt_settings *settings, exptt_samples **result) {
  COLLECTIVE_CALL(call, CONTEXT_OF(mesh));
  REQUIRE_ARGUMENT(call.context, h);
  REQUIRE_ARGUMENT(call.context, result);
  const exptt_mesh *whole = gather_linear_mesh(call.memory, mesh, "the Darcy solve");
  mesh_require_nodes(mesh, h->nodes, "the exponent");
  sensor_set sensors = read_sensors(call.memory, whole, settings);
  return HAND_OVER(call, sample_darcy(call.memory, whole, h, &sensors, settings), result);
}

static const train *at_sensors(pool *out, const train *field, const exptt_mesh *mesh,
                               const exptt_settings *settings) {
  exptt_context *context = pool_context(out);
  const exptt_mesh *whole = gather_linear_mesh(out, mesh, "likelihood.sensors");
  mesh_require_nodes(mesh, field->nodes, "the surrogate");
  sensor_set sensors = read_sensors(out, whole, settings);
  matrix rows =
      sensor_rows(out, &sensors, train_unscaled_rows(out, field), my_part(context, field->nodes));
  comm_sum_matrix(context, rows);
  return train_with_rows(out, field, sensors.count, my_rows(context, rows));
}

/* A single row counts as a column. */
static matrix read_column(pool *out, const char *path) {
  matrix a = table_read(out, path, 0, ALL_ROWS).rows;
  return a.rows == 1 ? matrix_reshape(a, a.cols, 1) : a;
}

static _Noreturn void refuse_shape(exptt_context *context, const char *path, matrix a,
                                   int64_t count, const char *alternative) {
  refuse(context,
         "%s: expected one number for each of the %" PRId64 " observations%s, found %" PRId64
         " rows of %" PRId64,
         path, count, alternative, a.rows, a.cols);
}

static void read_noise(pool *out, const exptt_settings *settings, int64_t count,
                       observations *seen) {
  const char *path = settings_text(settings, "likelihood.noise");
  bool absolute = settings_given(settings, "likelihood.sigma");
  bool relative = settings_given(settings, "likelihood.relative_sigma");
  if ((path != NULL) == (absolute || relative))
    refuse(pool_context(out),
           "describe the noise either by likelihood.sigma and likelihood.relative_sigma "
           "(--sigma, --relative-sigma), or by a table, likelihood.noise (--noise)");
  seen->place = pool_format(out, "%s: ", path ? path : settings_text(settings, "likelihood.data"));
  if (path) {
    matrix noise = seen->noise = read_column(out, path);
    if (noise.rows > 1 && (noise.rows != count || (noise.cols != 1 && noise.cols != count)))
      refuse_shape(pool_context(out), path, noise, count, ", or their square covariance");
    return;
  }
  double sigma = absolute ? settings_number(settings, "likelihood.sigma") : 0;
  double share = relative ? settings_number(settings, "likelihood.relative_sigma") : 0;
  seen->noise = matrix_unset(out, count, 1);
  for (int64_t j = 0; j < count; j++)
    seen->noise.data[j] = hypot(sigma, share * seen->data[j]);
}

exptt_status exptt_misfit_read(const exptt_train *surrogate, const exptt_mesh *mesh,
                               const exptt_settings *settings, exptt_train **result,
                               exptt_report *report) {
  COLLECTIVE_CALL(call, CONTEXT_OF(surrogate));
  REQUIRE_ARGUMENT(call.context, result);
  const char *path = settings_text(settings, "likelihood.data");
  if (!path)
    refuse(call.context, "likelihood.data (--data) is missing: the table of the observed values");
  if (mesh && settings_given(settings, "likelihood.sensors"))
    surrogate = at_sensors(call.memory, surrogate, mesh, settings);
  matrix data = read_column(call.memory, path);
  if (data.rows != surrogate->nodes || data.cols != 1)
    refuse_shape(call.context, path, data, surrogate->nodes, "");
  observations seen = {.data = data.data};
  read_noise(call.memory, settings, data.rows, &seen);
  return HAND_OVER(call, misfit_of(call.memory, surrogate, seen, report), result);
}
