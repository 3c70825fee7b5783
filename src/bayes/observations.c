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

/* A table of observations, and that of the sensors, into whose order it is put if both name them.
 */
typedef struct {
  pool *memory;
  int64_t count;
  source file, sensors; /* the second has no name if there is none */
  table t;
} observed_table;

/* The sensors have been read before, and a pipe cannot be read again. */
static observed_table read_observed(pool *out, const char *path, const char *sensor_path,
                                    int64_t count) {
  observed_table from = {out, count, .file = source_open(out, path)};
  from.t = table_parse(out, from.file, 0, ALL_ROWS);
  if (sensor_path && source_is_file(pool_context(out), sensor_path))
    from.sensors = source_open(out, sensor_path);
  return from;
}

static const int64_t *order_of(observed_table from, label_direction direction) {
  return from.sensors.name ? table_order_by_labels(from.memory, from.file, direction, from.sensors)
                           : NULL;
}

/* A copy, whose row i is row order[i]; `order` may be null. */
static matrix reordered(pool *out, matrix a, const int64_t *order) {
  return order ? matrix_pick_rows(out, a, order, a.rows) : matrix_clone(out, a);
}

/* A single row counts as a column. */
static matrix whole_column(observed_table from) {
  matrix a = from.t.rows;
  return a.rows == 1
             ? reordered(from.memory, matrix_reshape(a, a.cols, 1), order_of(from, OF_COLUMNS))
             : reordered(from.memory, a, order_of(from, OF_ROWS));
}

/* Whether the header has to say which column is meant. */
static bool has_choice(observed_table from) {
  return from.t.total == from.count && from.t.rows.cols > 1 && from.t.header_count > 0;
}

static matrix sorted_rows(observed_table from) {
  from.t.rows = reordered(from.memory, from.t.rows, order_of(from, OF_ROWS));
  table sensors =
      from.sensors.name ? table_parse(from.memory, from.sensors, 0, ALL_ROWS) : (table){0};
  if (sensors.total == from.count && from.count > 1)
    require_same_places(from.memory, from.t, sensors);
  return from.t.rows;
}

/* Sets `sigmas` if there is such a column. */
static matrix data_in(observed_table from, matrix *sigmas) {
  if (!has_choice(from))
    return whole_column(from);
  pool *out = from.memory;
  table t = from.t;
  int64_t sigma = table_column(out, t, SIGMA_NAMES), value = table_column(out, t, DATA_NAMES);
  if (value < 0)
    value = table_only_other_column(out, t, sigma);
  if (value < 0)
    refuse(pool_context(out),
           "%s has %" PRId64 " columns; name that of the observed values 'value'", t.name,
           t.rows.cols);
  matrix rows = sorted_rows(from);
  if (sigma >= 0)
    *sigmas = matrix_clone(out, matrix_cols(rows, sigma, 1));
  return matrix_clone(out, matrix_cols(rows, value, 1));
}

static matrix noise_in(observed_table from) {
  pool *out = from.memory;
  table t = from.t;
  bool is_square = t.total == from.count && t.rows.cols == from.count && from.count > 1;
  /* The headings of a covariance may start with sigma too. */
  int64_t sigma = has_choice(from) && !(is_square && noise_is_symmetric(t.rows))
                      ? table_column(out, t, SIGMA_NAMES)
                      : -1;
  if (sigma >= 0)
    return matrix_clone(out, matrix_cols(sorted_rows(from), sigma, 1));
  if (!is_square)
    return whole_column(from);
  const int64_t *columns = order_of(from, OF_COLUMNS), *rows = order_of(from, OF_ROWS);
  if (!columns && !rows)
    return t.rows;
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
static void read_noise(pool *out, const exptt_settings *settings, const char *sensor_path,
                       int64_t count, observations *seen) {
  const char *path = settings_text(settings, "likelihood.noise");
  bool absolute = settings_given(settings, "likelihood.sigma");
  bool relative = settings_given(settings, "likelihood.relative_sigma");
  if (seen->noise.rows > 0 && !path && !absolute && !relative)
    return;
  if (seen->noise.rows > 0 &&
      !(path && strcmp(path, settings_text(settings, "likelihood.data")) == 0))
    log_note(pool_context(out), "note: %sthe column sigma has no effect, since the noise is set",
             seen->place);
  if ((path != NULL) == (absolute || relative))
    refuse(pool_context(out),
           "describe the noise either by likelihood.sigma and likelihood.relative_sigma "
           "(--sigma, --relative-sigma), or by a table, likelihood.noise (--noise), or by a column "
           "sigma beside the data");
  if (path) {
    seen->place = pool_format(out, "%s: ", path);
    matrix noise = seen->noise = noise_in(read_observed(out, path, sensor_path, count));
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
  const char *sensor_path = given ? NULL : settings_text(settings, "likelihood.sensors");
  matrix sigmas = {0};
  matrix data = given ? gather_caller_rows(out, given->data, given->count, 1, name)
                      : data_in(read_observed(out, name, sensor_path, count), &sigmas);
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
    read_noise(out, settings, sensor_path, count, &seen);
  return seen;
}
