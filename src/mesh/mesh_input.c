#include "mesh/mesh_input.h"

#include "base/call.h"
#include "base/comm.h"
#include "mesh/formats/readers.h"
#include "mesh/geometry.h"
#include "mesh/order.h"
#include "mesh/repeats.h"
#include "mesh/shapes.h"
#include "settings/unread.h"

#include <string.h>

/* Returns the order of the cells. */
static int require_one_family(const exptt_mesh *mesh, const char *path) {
  kind_range kinds = mesh_kind_range(mesh);
  const cell_kind *a = kinds.lowest, *b = kinds.highest;
  for (int64_t c = 0; c < mesh->my_cells.count && a->dimension == b->dimension; c++)
    b = mesh_kind(mesh, c)->dimension != a->dimension ? mesh_kind(mesh, c) : b;
  if (mesh->cell_count == 0)
    refuse(pool_context(mesh->memory), "%s: the mesh has no cells", path);
  if (a->order != b->order || a->dimension != b->dimension)
    refuse(pool_context(mesh->memory), "%s: the mesh mixes cells of different %s: %s and %s", path,
           a->order != b->order ? "order" : "dimension", a->xdmf_name, b->xdmf_name);
  return a->order;
}

/* Files give a plane mesh three coordinates. */
static void drop_zero_axes(pool *parent, exptt_mesh *mesh) {
  int64_t axes = mesh->points.cols;
  while (axes > 1 && comm_max_of(pool_context(parent),
                                 matrix_largest(matrix_cols(mesh->points, axes - 1, 1))) == 0)
    axes--;
  matrix packed = matrix_view(mesh->points.data, mesh->points.rows, axes);
  for (int64_t j = 0; j < packed.rows; j++)
    memmove(matrix_row(packed, j), matrix_row(mesh->points, j), (size_t)axes * sizeof(double));
  mesh->points = packed;
}

void mesh_finish(pool *parent, exptt_mesh *mesh, const char *name) {
  exptt_context *context = pool_context(parent);
  mesh->element = (element)require_one_family(mesh, name);
  mesh->measure = mesh_measure(parent, mesh, pool_format(parent, "%s: ", name));
  if (is_root(context) && mesh_kind(mesh, 0)->dimension < mesh->points.cols)
    log_note(context, "note: %s has cells of dimension %d at points with %d coordinates", name,
             mesh_kind(mesh, 0)->dimension, (int)mesh->points.cols);
}

static exptt_mesh *with_chosen_order(pool *out, exptt_mesh *mesh, const exptt_settings *settings,
                                     const char *name) {
  if (settings_is(settings, "mesh.element", "P0"))
    mesh->element = P0;
  if (!settings_given(settings, "mesh.element") ||
      settings_is(settings, "mesh.element", element_name(mesh->element)))
    return mesh;
  exptt_mesh *changed = (mesh->element == P1 ? mesh_made_quadratic : mesh_made_linear)(out, mesh);
  pool_free(mesh->memory);
  if (changed->element == P1)
    changed->measure =
        mesh_measure(out, changed, pool_format(out, "%s with straight sides: ", name));
  return changed;
}

exptt_mesh *mesh_with_element(pool *out, exptt_mesh *mesh, const exptt_settings *settings,
                              const char *name) {
  bool may_have_seams = name && mesh->cell_count > 0 && !settings_flag(settings, "mesh.barriers");
  const char *seams = may_have_seams ? mesh_coincident_points(out, mesh) : NULL;
  mesh = with_chosen_order(out, mesh, settings, name);
  if (seams) {
    mesh->seams =
        pool_format(mesh->memory,
                    "%s: %s; merge them (in Gmsh: Coherence Mesh), or set mesh.barriers = yes if "
                    "the gap is meant",
                    name, seams);
    log_note(pool_context(out), "note: %s", mesh->seams);
  }
  return mesh;
}

static exptt_mesh *mesh_of_file(pool *out, const char *path, const exptt_settings *settings) {
  exptt_context *context = pool_context(out);
  exptt_mesh *mesh = mesh_file_read(out, path, settings);
  drop_zero_axes(out, mesh);
  if (mesh->cell_count == 0) {
    if (settings_is(settings, "mesh.element", "P0") || settings_is(settings, "mesh.element", "P2"))
      refuse(context, "%s has no cells, which mesh.element = %s needs", path,
             settings_text(settings, "mesh.element"));
    log_note(context, "note: %s has no cells, so its points weigh alike", path);
    return mesh;
  }
  mesh = mesh_without_repeated_cells(out, mesh, path);
  mesh_finish(out, mesh, path);
  return mesh;
}

exptt_mesh *mesh_from_settings(pool *out, const exptt_settings *settings, exptt_report *report) {
  double start = seconds_now();
  const char *path = settings_text(settings, "mesh.file");
  exptt_mesh *mesh = path ? mesh_of_file(out, path, settings)
                          : mesh_of_shape(out, settings_text(settings, "mesh.shape"),
                                          settings_integer(settings, "mesh.cells"),
                                          settings_is(settings, "mesh.cell_shape", "simplex"));
  mesh = mesh_with_element(out, mesh, settings, path);
  mesh->is_from_file = path;
  settings_note_unread(pool_context(out), settings, "mesh.");
  mesh_describe(mesh, report);
  report_number(report, "seconds.mesh", seconds_now() - start);
  return mesh;
}

exptt_status exptt_mesh_create(exptt_context *context, const exptt_settings *settings,
                               exptt_mesh **result, exptt_report *report) {
  COLLECTIVE_CALL(call, context);
  REQUIRE_ARGUMENT(context, result);
  return HAND_OVER(call, mesh_from_settings(call.memory, settings, report), result);
}
