#include "io/field_input.h"

#include "fem/geometry.h"

#include <exptt/field.h>

train *field_from_settings(pool *out, const exptt_mesh *mesh, const exptt_settings *settings,
                           exptt_report *report) {
  train *field = field_new(out, mesh_node_count(mesh), settings_integer(settings, "field.modes"));
  fourier_modes(out, mesh_node_places(out, mesh), settings_number(settings, "field.decay"),
                field_modes(field));
  matrix_fill(field_mean(field), settings_number(settings, "field.mean"));
  report_text(report, "field.model", settings_text(settings, "field.model"));
  return field;
}

exptt_status exptt_field_create(const exptt_mesh *mesh, const exptt_settings *settings,
                                exptt_train **result, exptt_report *report) {
  COLLECTIVE_CALL(call, CONTEXT_OF(mesh));
  REQUIRE_ARGUMENT(call.context, result);
  return train_return(&call, field_from_settings(call.memory, mesh, settings, report), result);
}
