/* exptt_stats: what the settings ask for, in its report and its file. docs/statistics.md lists
 * both. */
#include "base/call.h"
#include "base/caller_rows.h"
#include "base/comm.h"
#include "base/progress_meter.h"
#include "base/size_limits.h"
#include "io/hdf_attributes.h"
#include "io/table.h"
#include "mesh/bounding_box.h"
#include "mesh/formats/field_file.h"
#include "stats/at_positions.h"
#include "stats/tails.h"
#include "tt/evaluate.h"
#include "tt/own_laws.h"

#include <exptt/stats.h>
#include <inttypes.h>
#include <math.h>

enum { REALISATION_LIMIT = 10000 };
/* So many realisations are in memory at a time. */
enum { REALISATION_BATCH = 16 };

/* The /y of a file of samples, such as a posterior's. */
static matrix stored_points(pool *out, const char *path, int64_t modes) {
  hdf_file *file = hdf_open(out, path);
  hdf_shape shape = hdf_shape_of(file, "/y", 1, 2);
  if (shape.extents[1] != modes)
    refuse(pool_context(out), "%s: /y has %" PRId64 " variables, but the train has %" PRId64, path,
           shape.extents[1], modes);
  matrix y = hdf_read_matrix(out, file, "/y", (range){0, shape.extents[0]});
  if (!matrix_is_finite(y))
    refuse(pool_context(out), "%s: /y has a NaN or an infinity", path);
  hdf_close(file);
  return y;
}

/* The points of stats.points, and then the random ones. */
static matrix chosen_points(pool *out, const train *t, const exptt_settings *settings) {
  const char *path = settings_text(settings, "stats.points");
  matrix given = !path                    ? matrix_unset(out, 0, t->modes)
                 : hdf_is_file(out, path) ? stored_points(out, path, t->modes)
                                          : table_read_columns(out, path, t->modes, t->names);
  if (given.rows > REALISATION_LIMIT)
    refuse(pool_context(out), "%s has %" PRId64 " points; the limit on realisations is %d", path,
           given.rows, REALISATION_LIMIT);
  int64_t count = settings_integer(settings, "stats.realisations");
  random_stream stream =
      random_open(count > 0 ? settings_integer(settings, "solver.seed") : 0, "realisations", 0);
  matrix drawn = train_draw_points(out, t, &stream, count);
  given = standard_points(out, t, given, pool_format(out, "%s: ", path ? path : ""));
  return comm_share(out, matrix_above(out, given, drawn), 0);
}

static matrix chosen_degrees(pool *out, const train *t, const exptt_settings *settings) {
  const char *path = settings_text(settings, "stats.indices");
  matrix degrees =
      path ? table_read_columns(out, path, t->modes, t->names) : matrix_unset(out, 0, t->modes);
  for (int64_t i = 0; i < degrees.rows * degrees.cols; i++)
    if (degrees.data[i] < 0 || degrees.data[i] != floor(degrees.data[i]))
      refuse(pool_context(out),
             "%s: multi-index %" PRId64 " has the degree %g in column %" PRId64
             "; expected a whole number from 0 up",
             path, i / degrees.cols + 1, degrees.data[i], i % degrees.cols + 1);
  if (settings_flag(settings, "stats.exp") && matrix_largest(degrees) >= BASIS_SIZE_LIMIT)
    refuse(pool_context(out), "%s has the degree %g; the limit for an exponential is %d", path,
           matrix_largest(degrees), BASIS_SIZE_LIMIT - 1);
  return degrees;
}

static void report_range(exptt_context *context, exptt_report *report, const char *key,
                         double *values, int64_t count) {
  bounding_box box = box_around(context, matrix_view(values, count, 1), (matrix){0});
  report_list(report, key, (const double[]){box.low[0], box.high[0]}, 2);
}

/* The one node is process 0's. */
static void report_scalar(pool *scratch, exptt_report *report, const subject *f,
                          node_moments moments, matrix points, matrix degrees) {
  exptt_context *context = pool_context(scratch);
  report_number(report, "mean", comm_root_value(context, is_root(context) ? *moments.mean : 0));
  report_number(report, "variance",
                comm_root_value(context, is_root(context) ? *moments.variance : 0));
  matrix values = subject_values(scratch, f, points);
  if (points.rows > 0)
    report_list(report, "realisations", comm_share(scratch, values, 0).data, points.rows);
  if (degrees.rows > 0)
    report_list(report, "coefficients",
                comm_share(scratch, subject_coefficients(scratch, f, degrees), 0).data,
                degrees.rows);
}

static void report_rows(pool *scratch, exptt_report *report, const char *key, matrix mine,
                        bool as_list) {
  matrix all = mine.cols > 0 ? comm_gather_rows(scratch, mine) : mine;
  if (all.cols > 0 && as_list)
    report_list(report, key, all.data, all.rows * all.cols);
  else if (all.cols > 0)
    report_table(report, key, all);
}

static void report_tails(pool *scratch, exptt_report *report, const node_tails *tails,
                         int64_t nodes) {
  if (tails->shares.cols + tails->levels.cols == 0)
    return;
  report_list(report, "quantile_shares", tails->shares.data, tails->shares.cols);
  report_list(report, "exceedance_levels", tails->levels.data, tails->levels.cols);
  report_number(report, "samples", (double)tails->samples);
  report_number(report, "probability_error",
                tails->samples > 0 ? 0.5 / sqrt((double)tails->samples) : 0);
  if (nodes == 1) {
    report_rows(scratch, report, "quantiles", tails->quantiles, true);
    report_rows(scratch, report, "exceedance", tails->exceedance, true);
  }
}

static void report_positions(pool *scratch, exptt_report *report, const exptt_mesh *points,
                             node_moments moments, const node_tails *tails) {
  report_rows(scratch, report, "at.positions", points->points, false);
  report_rows(scratch, report, "at.mean", matrix_view(moments.mean, points->points.rows, 1), true);
  report_rows(scratch, report, "at.variance", matrix_view(moments.variance, points->points.rows, 1),
              true);
  report_rows(scratch, report, "at.quantiles", tails->quantiles, false);
  report_rows(scratch, report, "at.exceedance", tails->exceedance, false);
}

static void add_shared(field_file *file, const char *name, matrix whole) {
  if (whole.rows > 0 && file->format->add_shared)
    file->format->add_shared(file, name, whole);
}

static void add_moments(field_file *file, node_moments moments) {
  int64_t count = moments.first.rows;
  matrix deviation = matrix_unset(file->memory, count, 1);
  for (int64_t j = 0; j < count; j++)
    deviation.data[j] = exp(moments.log_variance[j] / 2);
  field_file_add(file, "mean", matrix_view(moments.mean, count, 1));
  field_file_add(file, "variance", matrix_view(moments.variance, count, 1));
  field_file_add(file, "standard_deviation", deviation);
  field_file_add_series(file, "sobol_first", 0, moments.first);
  field_file_add_series(file, "sobol_total", 0, moments.total);
}

static void add_realisations(field_file *file, const subject *f, matrix points) {
  progress_meter loop =
      meter_begin(pool_context(file->memory), "realisations", (double)points.rows);
  for (int64_t first = 0; first < points.rows; first += REALISATION_BATCH) {
    pool *scratch = pool_new(file->memory);
    matrix values = subject_values(scratch, f, matrix_block(points, first, REALISATION_BATCH));
    field_file_add_series(file, "realisation", first, matrix_transposed(scratch, values));
    pool_free(scratch);
    meter_at(&loop, (double)(first + values.rows));
  }
  meter_end(&loop);
  matrix own = matrix_clone(file->memory, points);
  restore_own_units(f->t, own);
  add_shared(file, "y", own);
}

static void add_coefficients(field_file *file, const subject *f, matrix degrees) {
  add_shared(file, "indices", degrees);
  if (degrees.rows == 0)
    return;
  matrix coefficients = subject_coefficients(file->memory, f, degrees);
  if (file->data)
    hdf_write_matrix(file->data, "/coefficients", f->t->nodes, coefficients);
  else
    field_file_add_series(file, "coefficient", 0, coefficients);
}

static void commit_with_marks(field_file *file, const exptt_report *report) {
  file->missed =
      comm_max_of(pool_context(file->memory), exptt_report_number(report, "converged") == 0) > 0;
  if (file->data)
    hdf_write_notes(file->data, report);
  field_file_commit(file);
}

static void describe(pool *scratch, const train *t, const exptt_mesh *mesh, const char *path,
                     const exptt_settings *settings, exptt_report *report) {
  if (path && mesh)
    mesh_require_nodes(mesh, t->nodes, path);
  const char *positions = settings_text(settings, "stats.at");
  if (positions)
    move_to_positions(scratch, positions, &t, &mesh);
  matrix points = chosen_points(scratch, t, settings),
         degrees = chosen_degrees(scratch, t, settings);
  if (!path && t->nodes > 1 && points.rows + degrees.rows > 0)
    refuse(pool_context(scratch),
           "the realisations and coefficients of a field need an output file");
  if (!path && t->nodes > 1 && !positions &&
      (settings_given(settings, "stats.quantiles") || settings_given(settings, "stats.exceed")))
    refuse(pool_context(scratch),
           "the quantiles and exceedance of a field need an output file, or positions (--at)");
  subject f = subject_new(scratch, t, settings_flag(settings, "stats.exp"));
  f.is_pooled = !path;
  field_file *file = path ? field_file_create(scratch, path, mesh, t->nodes, settings) : NULL;
  node_tails tails = subject_tails(scratch, &f, settings);
  node_moments moments = subject_moments(scratch, &f);
  report_number(report, "nodes", (double)t->nodes);
  report_number(report, "modes", (double)t->modes);
  if (t->nodes == 1) {
    report_scalar(scratch, report, &f, moments, points, degrees);
  } else {
    report_range(pool_context(scratch), report, "mean_range", moments.mean, t->spatial.rows);
    report_range(pool_context(scratch), report, "variance_range", moments.variance,
                 t->spatial.rows);
  }
  matrix indices = field_sobol_indices(scratch, moments);
  report_list(report, "sobol_first", matrix_row(indices, 0), t->modes);
  report_list(report, "sobol_total", matrix_row(indices, 1), t->modes);
  report_tails(scratch, report, &tails, t->nodes);
  if (positions)
    report_positions(scratch, report, mesh, moments, &tails);
  if (file) {
    report_text(report, "data_file", file->data ? file->data->path : path);
    field_file_add_series(file, "quantile", 0, tails.quantiles);
    field_file_add_series(file, "exceedance", 0, tails.exceedance);
    add_moments(file, moments);
    add_realisations(file, &f, points);
    add_coefficients(file, &f, degrees);
    commit_with_marks(file, report);
  }
}

exptt_status exptt_stats(const exptt_train *t, const exptt_mesh *mesh, const char *path,
                         const exptt_settings *settings, exptt_report *report) {
  COLLECTIVE_CALL(call, CONTEXT_OF(t));
  require_on_all_or_none(call.context, mesh, "mesh");
  require_on_all_or_none(call.context, path, "path");
  describe(call.memory, t, mesh, path, settings, report);
  return call_end(&call);
}
