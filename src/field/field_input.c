#include "field/field_input.h"

#include "field/kl.h"
#include "io/hdf.h"
#include "io/node_values.h"
#include "mesh/geometry.h"
#include "settings/unread.h"

#include <exptt/field.h>
#include <inttypes.h>
#include <string.h>

/* The keys that belong to one model. */
static const char *const own_keys[][2] = {{"field.decay", "fourier"},
                                          {"field.covariance", "kl"},
                                          {"field.variance", "kl"},
                                          {"field.length", "kl"},
                                          {"field.angle", "kl"},
                                          {"field.smoothness", "kl"},
                                          {"field.share", "kl"},
                                          {"field.conductivity_mean", "kl"},
                                          {"field.conductivity_deviation", "kl"},
                                          {"field.measurements", "kl"},
                                          {"field.modes_file", "file"}};

/* Without field.model, the keys that are given tell. */
static const char *chosen_model(pool *scratch, const exptt_settings *settings) {
  exptt_context *context = pool_context(scratch);
  int64_t zones = 0;
  settings_names(scratch, settings, "zone", &zones);
  const char *model = zones > 0 && !settings_given(settings, "field.model")
                          ? "kl"
                          : settings_text(settings, "field.model");
  for (int64_t i = 0; i < LENGTH(own_keys) && !settings_given(settings, "field.model"); i++)
    model = settings_given(settings, own_keys[i][0]) ? own_keys[i][1] : model;
  bool is_kl = strcmp(model, "kl") == 0;
  if (!is_kl && (zones > 0 || settings_given(settings, "field.measurements") ||
                 settings_given(settings, "field.conductivity_mean")))
    refuse(context,
           "zones, field.measurements and field.conductivity_mean need field.model = kl, not %s",
           model);
  return model;
}

static train *fourier_field(pool *out, const exptt_mesh *mesh, const exptt_settings *settings) {
  pool *scratch = pool_new(out);
  if (mesh->points.cols == 3)
    log_note(pool_context(out), "note: field.model = fourier does not vary along z; for a field "
                                "that does, use field.model = kl");
  train *field =
      field_new(out, mesh_node_count(mesh), field_mode_count(pool_context(out), settings));
  fourier_modes(scratch, mesh_node_places(scratch, mesh), settings_number(settings, "field.decay"),
                field_modes(field));
  pool_free(scratch);
  return field;
}

/* A table has no datasets, so their key is not read for it. */
static matrix values_at_nodes(pool *out, const exptt_mesh *mesh, const exptt_settings *settings,
                              const char *path, const char *dataset_key, int64_t column_limit) {
  bool is_table = !hdf_is_file(out, path);
  return node_values_read(out, path, is_table ? NULL : settings_text(settings, dataset_key),
                          is_table ? mesh_node_places(out, mesh) : (matrix){0},
                          mesh_node_count(mesh), column_limit);
}

static train *stored_field(pool *out, const exptt_mesh *mesh, const exptt_settings *settings) {
  const char *path = settings_text(settings, "field.modes_file");
  if (!path)
    refuse(pool_context(out), "field.model = file needs field.modes_file");
  pool *scratch = pool_new(out);
  matrix modes = values_at_nodes(scratch, mesh, settings, path, "field.modes_dataset",
                                 field_mode_limit(settings));
  int64_t count = settings_given(settings, "field.modes")
                      ? field_mode_count(pool_context(out), settings)
                      : modes.cols;
  if (count > modes.cols)
    refuse(pool_context(out), "%s has %" PRId64 " columns, but field.modes = %" PRId64, path,
           modes.cols, count);
  train *field = field_new(out, mesh_node_count(mesh), count);
  matrix_copy(field_modes(field), matrix_cols(modes, 0, count));
  pool_free(scratch);
  return field;
}

static field_trend read_trend(pool *out, const exptt_mesh *mesh, const exptt_settings *settings) {
  const char *path = settings_text(settings, "field.mean_file");
  field_trend trend = {0};
  if (path)
    trend.at_nodes = values_at_nodes(out, mesh, settings, path, "field.mean_dataset", 1);
  if (settings_given(settings, "field.mean_grid"))
    trend.grid = mean_grid_read(out, mesh, settings_text(settings, "field.mean_grid"));
  return trend;
}

static void add_trend(pool *scratch, const exptt_mesh *mesh, const field_trend *trend,
                      matrix mean) {
  matrix_add(mean, 1, trend->at_nodes);
  matrix places = trend->grid.values ? mesh_node_places(scratch, mesh) : (matrix){0};
  for (int64_t j = 0; j < places.rows; j++)
    AT(mean, j, 0) += mean_grid_at(&trend->grid, matrix_row(places, j), places.cols);
}

train *field_from_settings(pool *out, const exptt_mesh *mesh, const exptt_settings *settings,
                           exptt_report *report) {
  double start = seconds_now();
  pool *scratch = pool_new(out);
  /* A mesh from the file of a train has not been checked. */
  exptt_mesh checked = *mesh;
  if (mesh->cell_count > 0 && !(mesh->measure > 0))
    checked.measure = mesh_measure(scratch, mesh, "");
  mesh = &checked;
  const char *model = chosen_model(scratch, settings);
  field_trend trend = read_trend(scratch, mesh, settings);
  report_text(report, "field.model", model);
  train *field = strcmp(model, "kl") == 0     ? kl_field(out, mesh, &trend, settings, report)
                 : strcmp(model, "file") == 0 ? stored_field(out, mesh, settings)
                                              : fourier_field(out, mesh, settings);
  if (strcmp(model, "kl") != 0)
    matrix_fill(field_mean(field), settings_number(settings, "field.mean"));
  add_trend(scratch, mesh, &trend, field_mean(field));
  if (field_scale_factor(settings) != 1)
    matrix_scale(field->spatial, field_scale_factor(settings));
  settings_note_unread(pool_context(out), settings, "field.");
  settings_note_unread(pool_context(out), settings, "zone.");
  report_number(report, "seconds.field", seconds_now() - start);
  pool_free(scratch);
  return field;
}

exptt_status exptt_field_create(const exptt_mesh *mesh, const exptt_settings *settings,
                                exptt_train **result, exptt_report *report) {
  COLLECTIVE_CALL(call, CONTEXT_OF(mesh));
  REQUIRE_ARGUMENT(call.context, result);
  return HAND_OVER(call, field_from_settings(call.memory, mesh, settings, report), result);
}
