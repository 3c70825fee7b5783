#include "io/mesh_input.h"

#include "base/call.h"
#include "fem/shapes.h"

exptt_mesh *mesh_from_settings(pool *out, const exptt_settings *settings) {
  return mesh_of_shape(out, settings_text(settings, "mesh.shape"),
                       settings_integer(settings, "mesh.cells"),
                       settings_is(settings, "mesh.cell_shape", "simplex"));
}

exptt_status exptt_mesh_create(exptt_context *context, const exptt_settings *settings,
                               exptt_mesh **result, exptt_report *report) {
  COLLECTIVE_CALL(call, context);
  REQUIRE_ARGUMENT(context, result);
  exptt_mesh *mesh = mesh_from_settings(call.memory, settings);
  mesh_describe(mesh, report);
  call_keep(&call, mesh->memory);
  *result = mesh;
  return call_end(&call);
}
