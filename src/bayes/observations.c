#include "bayes/observations.h"

#include "base/call.h"
#include "base/caller_rows.h"
#include "io/table.h"

#include <inttypes.h>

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
  if (path) {
    seen->place = pool_format(out, "%s: ", path);
    matrix noise = seen->noise = read_column(out, path);
    if (noise.rows > 1 && (noise.rows != count || (noise.cols != 1 && noise.cols != count)))
      refuse_shape(pool_context(out), path, noise, count, ", or their square covariance");
    return;
  }
  seen->noise =
      matrix_filled(out, 1, 1, absolute ? settings_number(settings, "likelihood.sigma") : 0);
  seen->relative_sigma = relative ? settings_number(settings, "likelihood.relative_sigma") : 0;
}

observations observations_from(pool *out, const exptt_sensors *given,
                               const exptt_settings *settings, int64_t count) {
  exptt_context *context = pool_context(out);
  const char *name = given ? "the sensors' data" : settings_text(settings, "likelihood.data");
  if (!name)
    refuse(context, "likelihood.data (--data) is missing: the table of the observed values");
  matrix data =
      given ? gather_caller_rows(out, given->data, given->count, 1, name) : read_column(out, name);
  if (data.rows != count || data.cols != 1)
    refuse_shape(context, name, data, count, "");
  observations seen = {.data = data.data, .place = given ? "" : pool_format(out, "%s: ", name)};
  int64_t columns =
      given ? agreed_width(context, given->count, given->noise_columns, "noise_columns") : 0;
  if (columns > 1 && columns != count)
    refuse(context, "noise_columns is %" PRId64 ", but %" PRId64 " sensors take 0, 1 or %" PRId64,
           columns, count, count);
  if (given && columns > 0)
    seen.noise = gather_caller_rows(out, given->noise, given->count, columns, "the sensors' noise");
  else
    read_noise(out, settings, count, &seen);
  return seen;
}
