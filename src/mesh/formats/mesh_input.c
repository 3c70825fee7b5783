#include "mesh/formats/mesh_input.h"

#include "base/call.h"
#include "base/comm.h"
#include "mesh/formats/gmsh.h"
#include "mesh/formats/mesh_hdf.h"
#include "mesh/geometry.h"
#include "mesh/order.h"
#include "mesh/shapes.h"

#include <string.h>

/* Where exptt, FEniCSx, legacy FEniCS and meshio put a mesh. */
static const char *const usual_names[][2] = {{"/mesh/points", "/mesh/cells"},
                                             {"/Mesh/mesh/geometry", "/Mesh/mesh/topology"},
                                             {"/Mesh/Grid/geometry", "/Mesh/Grid/topology"},
                                             {"/Mesh/0/mesh/geometry", "/Mesh/0/mesh/topology"},
                                             {"/mesh/coordinates", "/mesh/topology"},
                                             {"/data0", "/data1"}};

static mesh_datasets dataset_names(const hdf_file *file, const exptt_settings *settings) {
  mesh_datasets names = {settings_text(settings, "mesh.points_dataset"),
                         settings_text(settings, "mesh.cells_dataset"),
                         .is_surface = settings_is(settings, "mesh.cell_shape", "box")};
  for (int64_t i = 0; i < LENGTH(usual_names); i++)
    if (hdf_has(file, usual_names[i][0])) {
      names.points = names.points ? names.points : usual_names[i][0];
      names.cells = names.cells ? names.cells : usual_names[i][1];
    }
  if (!names.points || !names.cells)
    refuse(pool_context(file->memory),
           "%s: no mesh under the usual names; set mesh.points_dataset and mesh.cells_dataset",
           file->path);
  if (strcmp(names.cells, "/mesh/cells") == 0 && hdf_has(file, "/mesh/cell_types"))
    names.types = "/mesh/cell_types";
  return names;
}

/* Returns the order of the cells. */
static int require_one_family(const exptt_mesh *mesh, const char *path) {
  int lowest = 0, highest = 0;
  mesh_kind_range(mesh, &lowest, &highest);
  const cell_kind *a = &cell_kinds[lowest], *b = &cell_kinds[highest];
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

static exptt_mesh *read_mesh(pool *out, const char *path, const exptt_settings *settings) {
  exptt_context *context = pool_context(out);
  pool *scratch = pool_new(out);
  exptt_mesh *mesh = NULL;
  if (hdf_is_file(scratch, path)) {
    hdf_file *file = hdf_open(scratch, path);
    mesh = mesh_from_datasets(out, file, dataset_names(file, settings));
    hdf_close(file);
  } else {
    mesh = gmsh_parse(out, source_open(scratch, path));
  }
  mesh->element = (element)require_one_family(mesh, path);
  drop_zero_axes(scratch, mesh);
  mesh->measure = mesh_measure(scratch, mesh, pool_format(scratch, "%s: ", path));
  if (is_root(context) && mesh_kind(mesh, 0)->dimension < mesh->points.cols)
    log_line(context, "note: %s has cells of dimension %d at points with %d coordinates", path,
             mesh_kind(mesh, 0)->dimension, (int)mesh->points.cols);
  pool_free(scratch);
  return mesh;
}

exptt_mesh *mesh_from_settings(pool *out, const exptt_settings *settings) {
  const char *path = settings_text(settings, "mesh.file");
  if (path && (settings_given(settings, "mesh.shape") || settings_given(settings, "mesh.cells")))
    log_line(pool_context(out), "note: mesh.shape and mesh.cells have no effect with mesh.file");
  exptt_mesh *mesh = path ? read_mesh(out, path, settings)
                          : mesh_of_shape(out, settings_text(settings, "mesh.shape"),
                                          settings_integer(settings, "mesh.cells"),
                                          settings_is(settings, "mesh.cell_shape", "simplex"));
  if (settings_is(settings, "mesh.element", "P0"))
    mesh->element = P0;
  if (!settings_given(settings, "mesh.element") ||
      settings_is(settings, "mesh.element", element_name(mesh->element)))
    return mesh;
  exptt_mesh *changed = (mesh->element == P1 ? mesh_made_quadratic : mesh_made_linear)(out, mesh);
  pool_free(mesh->memory);
  if (changed->element == P1)
    changed->measure =
        mesh_measure(out, changed, pool_format(out, "%s with straight sides: ", path));
  return changed;
}

exptt_status exptt_mesh_create(exptt_context *context, const exptt_settings *settings,
                               exptt_mesh **result, exptt_report *report) {
  COLLECTIVE_CALL(call, context);
  REQUIRE_ARGUMENT(context, result);
  exptt_mesh *mesh = mesh_from_settings(call.memory, settings);
  mesh_describe(mesh, report);
  return HAND_OVER(call, mesh, result);
}
