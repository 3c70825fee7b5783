#include "bayes/observations.h"

#include "base/call.h"
#include "base/caller_rows.h"
#include "bayes/noise.h"
#include "io/table_labels.h"
#include "io/table_names.h"
#include "mesh/positions.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

static const char DATA_NAMES[] = "value data datum head observed observation measured measurement";

/* Positions agree if they differ by less than this share of the sensors' extent. */
static const double SAME_PLACE = 1e-2;

/* Positions beside the values can only confirm that the rows belong together. */
static void require_same_places(pool *scratch, table t, table sensors) {
  int64_t own[3], wanted[3];
  position_columns(scratch, t, own);
  position_columns(scratch, sensors, wanted);
  double extent = 0;
  for (int axis = 0; axis < 3; axis++)
    for (int64_t i = 0; wanted[axis] >= 0 && i < sensors.total; i++)
      extent =
          fmax(extent, fabs(AT(sensors.rows, i, wanted[axis]) - AT(sensors.rows, 0, wanted[axis])));
  for (int axis = 0; axis < 3; axis++)
    for (int64_t i = 0; own[axis] >= 0 && wanted[axis] >= 0 && i < t.total; i++) {
      double x = AT(t.rows, i, own[axis]), sensor = AT(sensors.rows, i, wanted[axis]);
      if (fabs(x - sensor) > SAME_PLACE * extent)
        refuse(pool_context(scratch),
               "%s: observation %" PRId64 " has %c = %.10g, but its sensor in %s has %.10g; sort "
               "both tables alike, or name their rows",
               t.name, i + 1, "xyz"[axis], x, sensors.name, sensor);
    }
}

/* The observations of a table, in the order of the sensors if both tables name them. */
typedef struct {
  pool *memory;
  const char *sensor_path; /* or null */
  int64_t count;
} table_source;

static const int64_t *order_of(table_source from, table t, label_direction direction) {
  return from.sensor_path ? table_order_by_labels(from.memory, t.name, direction, from.sensor_path)
                          : NULL;
}

/* A copy, whose row i is row order[i]; `order` may be null. */
static matrix reordered(pool *out, matrix a, const int64_t *order) {
  matrix sorted = matrix_clone(out, a);
  for (int64_t i = 0; order && i < a.rows; i++)
    matrix_copy(matrix_rows(sorted, i, 1), matrix_rows(a, order[i], 1));
  return sorted;
}

/* A single row counts as a column. */
static matrix whole_column(table_source from, table t) {
  return t.total == 1 ? reordered(from.memory, matrix_reshape(t.rows, t.rows.cols, 1),
                                  order_of(from, t, OF_COLUMNS))
                      : reordered(from.memory, t.rows, order_of(from, t, OF_ROWS));
}

/* Whether the header has to say which column is meant. */
static bool has_choice(table_source from, table t) {
  return t.total == from.count && t.rows.cols > 1 && t.header_count > 0;
}

static matrix chosen_column(table_source from, table t, int64_t j) {
  t.rows = reordered(from.memory, t.rows, order_of(from, t, OF_ROWS));
  table sensors =
      from.sensor_path ? table_read(from.memory, from.sensor_path, ALL_ROWS) : (table){0};
  if (sensors.total == t.total && t.total > 1)
    require_same_places(from.memory, t, sensors);
  return matrix_clone(from.memory, matrix_cols(t.rows, j, 1));
}

/* Sets `sigmas` if there is such a column. */
static matrix read_data(table_source from, const char *path, matrix *sigmas) {
  pool *out = from.memory;
  table t = table_read(out, path, ALL_ROWS);
  if (!has_choice(from, t))
    return whole_column(from, t);
  int64_t sigma = table_column(out, t, SIGMA_NAMES), value = table_column(out, t, DATA_NAMES);
  if (value < 0)
    value = table_only_other_column(out, t, sigma);
  if (value < 0)
    refuse(pool_context(out),
           "%s has %" PRId64 " columns; name that of the observed values 'value'", path,
           t.rows.cols);
  if (sigma >= 0)
    *sigmas = chosen_column(from, t, sigma);
  return chosen_column(from, t, value);
}

static matrix read_noise_table(table_source from, const char *path) {
  pool *out = from.memory;
  table t = table_read(out, path, ALL_ROWS);
  bool is_square = t.total == from.count && t.rows.cols == from.count && from.count > 1;
  /* The headings of a covariance may start with sigma too. */
  int64_t sigma = has_choice(from, t) && !(is_square && noise_is_symmetric(t.rows))
                      ? table_column(out, t, SIGMA_NAMES)
                      : -1;
  if (sigma >= 0)
    return chosen_column(from, t, sigma);
  if (!is_square)
    return whole_column(from, t);
  const int64_t *columns = order_of(from, t, OF_COLUMNS), *rows = order_of(from, t, OF_ROWS);
  matrix turned = reordered(out, matrix_transposed(out, t.rows), columns ? columns : rows);
  return reordered(out, matrix_transposed(out, turned), rows ? rows : columns);
}

static _Noreturn void refuse_shape(exptt_context *context, const char *path, matrix a,
                                   int64_t count, const char *alternative) {
  refuse(context,
         "%s: expected one number for each of the %" PRId64 " observations%s, found %" PRId64
         " rows of %" PRId64,
         path, count, alternative, a.rows, a.cols);
}

/* `seen` has the noise of the data's own table, if any. */
static void read_noise(table_source from, const exptt_settings *settings, observations *seen) {
  pool *out = from.memory;
  int64_t count = from.count;
  const char *path = settings_text(settings, "likelihood.noise");
  bool absolute = settings_given(settings, "likelihood.sigma");
  bool relative = settings_given(settings, "likelihood.relative_sigma");
  if (seen->noise.rows > 0 && !path && !absolute && !relative)
    return;
  if (seen->noise.rows > 0 &&
      !(path && strcmp(path, settings_text(settings, "likelihood.data")) == 0))
    log_line(pool_context(out), "note: %sthe column sigma has no effect, since the noise is set",
             seen->place);
  if ((path != NULL) == (absolute || relative))
    refuse(pool_context(out),
           "describe the noise either by likelihood.sigma and likelihood.relative_sigma "
           "(--sigma, --relative-sigma), or by a table, likelihood.noise (--noise), or by a column "
           "sigma beside the data");
  if (path) {
    seen->place = pool_format(out, "%s: ", path);
    matrix noise = seen->noise = read_noise_table(from, path);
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
  table_source from = {out, given ? NULL : settings_text(settings, "likelihood.sensors"), count};
  matrix sigmas = {0}, data = given ? gather_caller_rows(out, given->data, given->count, 1, name)
                                    : read_data(from, name, &sigmas);
  if (data.rows != count || data.cols != 1)
    refuse_shape(context, name, data, count, "");
  observations seen = {
      .data = data.data, .noise = sigmas, .place = given ? "" : pool_format(out, "%s: ", name)};
  int64_t columns =
      given ? agreed_width(context, given->count, given->noise_columns, "noise_columns") : 0;
  if (columns > 1 && columns != count)
    refuse(context, "noise_columns is %" PRId64 ", but %" PRId64 " sensors take 0, 1 or %" PRId64,
           columns, count, count);
  if (given && columns > 0)
    seen.noise = gather_caller_rows(out, given->noise, given->count, columns, "the sensors' noise");
  else
    read_noise(from, settings, &seen);
  return seen;
}
