#include "field/field_input.h"

#include "field/kl.h"
#include "io/node_values.h"
#include "mesh/geometry.h"

#include <exptt/field.h>
#include <inttypes.h>
#include <string.h>

/* The keys that belong to one model. */
static const char *const own_keys[][2] = {{"field.decay", "fourier"},  {"field.covariance", "kl"},
                                          {"field.variance", "kl"},    {"field.length", "kl"},
                                          {"field.smoothness", "kl"},  {"field.share", "kl"},
                                          {"field.modes_file", "file"}};

/* Without field.model, the keys that are given tell. */
static const char *chosen_model(const exptt_context *context, const exptt_settings *settings) {
  const char *model = settings_text(settings, "field.model");
  for (int64_t i = 0; i < LENGTH(own_keys) && !settings_given(settings, "field.model"); i++)
    model = settings_given(settings, own_keys[i][0]) ? own_keys[i][1] : model;
  for (int64_t i = 0; i < LENGTH(own_keys); i++)
    if (settings_given(settings, own_keys[i][0]) && strcmp(own_keys[i][1], model) != 0)
      log_line(context, "note: %s has no effect with field.model = %s", own_keys[i][0], model);
  return model;
}

static train *fourier_field(pool *out, const exptt_mesh *mesh, const exptt_settings *settings) {
  pool *scratch = pool_new(out);
  if (mesh->points.cols == 3)
    log_line(pool_context(out), "note: field.model = fourier does not vary along z; for a field "
                                "that does, use field.model = kl");
  train *field = field_new(out, mesh_node_count(mesh), settings_integer(settings, "field.modes"));
  fourier_modes(scratch, mesh_node_places(scratch, mesh), settings_number(settings, "field.decay"),
                field_modes(field));
  pool_free(scratch);
  return field;
}

static train *stored_field(pool *out, int64_t nodes, const exptt_settings *settings) {
  const char *path = settings_text(settings, "field.modes_file");
  if (!path)
    refuse(pool_context(out), "field.model = file needs field.modes_file");
  pool *scratch = pool_new(out);
  matrix modes = node_values_read(scratch, path, settings_text(settings, "field.modes_dataset"),
                                  nodes, field_mode_limit(settings));
  int64_t count = settings_given(settings, "field.modes")
                      ? settings_integer(settings, "field.modes")
                      : modes.cols;
  if (count > modes.cols)
    refuse(pool_context(out), "%s has %" PRId64 " columns, but field.modes = %" PRId64, path,
           modes.cols, count);
  train *field = field_new(out, nodes, count);
  matrix_copy(field_modes(field), matrix_cols(modes, 0, count));
  pool_free(scratch);
  return field;
}

train *field_from_settings(pool *out, const exptt_mesh *mesh, const exptt_settings *settings,
                           exptt_report *report) {
  pool *scratch = pool_new(out);
  int64_t nodes = mesh_node_count(mesh);
  if (settings_integer(settings, "field.modes") > field_mode_limit(settings))
    refuse(pool_context(out),
           "field.modes is %" PRId64 ", but problem.kind = %s takes at most %" PRId64
           "; problem.kind = exponent takes more, for eval --exp and stats --exp",
           settings_integer(settings, "field.modes"), settings_text(settings, "problem.kind"),
           field_mode_limit(settings));
  const char *model = chosen_model(pool_context(out), settings);
  const char *path = settings_text(settings, "field.mean_file");
  matrix varying = {0};
  if (path)
    varying =
        node_values_read(scratch, path, settings_text(settings, "field.mean_dataset"), nodes, 1);
  report_text(report, "field.model", model);
  train *field = strcmp(model, "kl") == 0     ? kl_field(out, mesh, settings, report)
                 : strcmp(model, "file") == 0 ? stored_field(out, nodes, settings)
                                              : fourier_field(out, mesh, settings);
  matrix_fill(field_mean(field), settings_number(settings, "field.mean"));
  matrix_add(field_mean(field), 1, varying);
  pool_context(out)->may_stop = false; /* the expansion's checkpoint covers nothing beyond */
  pool_free(scratch);
  return field;
}

exptt_status exptt_field_create(const exptt_mesh *mesh, const exptt_settings *settings,
                                exptt_train **result, exptt_report *report) {
  COLLECTIVE_CALL(call, CONTEXT_OF(mesh));
  REQUIRE_ARGUMENT(call.context, result);
  /* A mesh from the file of a train may be points alone, and has not been checked. */
  exptt_mesh checked = *mesh;
  if (mesh->cell_count == 0)
    refuse(call.context, "a field needs a mesh with cells");
  if (!(mesh->measure > 0))
    checked.measure = mesh_measure(call.memory, mesh, "");
  return HAND_OVER(call, field_from_settings(call.memory, &checked, settings, report), result);
}
