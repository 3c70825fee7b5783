#include "mesh/formats/mesh_hdf.h"

#include "base/call.h"
#include "io/hdf_attributes.h"
#include "mesh/bounding_box.h"
#include "mesh/formats/groups_hdf.h"
#include "mesh/formats/mixed_topology.h"
#include "mesh/repeats.h"

#include <inttypes.h>
#include <string.h>
#include <strings.h>

static void require_finite_points(const hdf_file *file, const char *name, const exptt_mesh *mesh) {
  exptt_context *context = pool_context(mesh->memory);
  for (int64_t j = 0; j < mesh->points.rows; j++)
    if (!matrix_is_finite(matrix_rows(mesh->points, j, 1)))
      refuse(context, "%s: %s[%" PRId64 "] has a coordinate that is not finite", file->path, name,
             my_part(context, mesh->point_count).first + j);
}

/* The kind of the highest dimension up to `dimension` that has so many points, or -1. */
static int kind_of_width(int64_t width, int64_t dimension) {
  int found = -1;
  for (int k = 0; k < CELL_KINDS; k++)
    if (cell_kinds[k].points == width && cell_kinds[k].dimension <= dimension &&
        (found < 0 || cell_kinds[k].dimension > cell_kinds[found].dimension))
      found = k;
  return found;
}

static void read_kinds(const hdf_file *file, mesh_datasets names, exptt_mesh *mesh) {
  exptt_context *context = pool_context(mesh->memory);
  /* Four points make a tetrahedron unless all points have the same z. */
  bool fills_space = box_around(context, mesh->points, (matrix){0}).extent[2] > 0;
  int64_t dimension =
      names.four_points != AS_SURFACE && fills_space ? 3 : imin(mesh->points.cols, 2);
  if (!names.types && dimension == 3 && mesh->width == 4 && names.four_points == AS_THEY_MEET &&
      mesh_cells_form_surface(file->memory, mesh)) {
    log_note(context,
             "note: %s gives no cell type; its cells of four points share only sides, so they are "
             "taken as quadrilaterals. For tetrahedra, set mesh.cell_shape = simplex",
             file->path);
    dimension = 2;
  }
  if (!names.types && dimension == 3 && mesh->width == 6)
    refuse(context,
           "%s: %s: the cell type is ambiguous: 6 points in 3 dimensions make a prism or a curved "
           "triangle; name the XDMF file instead",
           file->path, names.cells);
  int only = kind_of_width(mesh->width, dimension);
  if (names.types && hdf_shape_of(file, names.types, 1, 1).extents[0] != mesh->cell_count)
    refuse(context, "%s: %s does not have one entry for each cell", file->path, names.types);
  if (names.types)
    hdf_read(file, names.types, HDF_BYTES, mesh->my_cells, mesh->kinds);
  else if (only < 0)
    refuse(context, "%s: %s: unsupported element: %" PRId64 " points in %" PRId64 " dimensions",
           file->path, names.cells, mesh->width, dimension);
  for (int64_t c = 0; c < mesh->my_cells.count; c++) {
    int kind = names.types ? cell_kind_of_vtk_type(mesh->kinds[c]) : only;
    if (kind < 0 || cell_kinds[kind].points > mesh->width)
      refuse(context,
             "%s: %s[%" PRId64 "]: unsupported element: VTK type %d in %" PRId64 " columns",
             file->path, names.types, mesh->my_cells.first + c, mesh->kinds[c], mesh->width);
    mesh->kinds[c] = (uint8_t)kind;
  }
}

static void require_points_exist(const hdf_file *file, const char *name, const exptt_mesh *mesh) {
  for (int64_t c = 0; c < mesh->my_cells.count; c++)
    for (int i = 0; i < mesh_kind(mesh, c)->points; i++) {
      int64_t point = mesh_cell(mesh, c)[i];
      if (point < 0 || point >= mesh->point_count)
        refuse(pool_context(mesh->memory),
               "%s: %s: cell %" PRId64 " names the missing node %" PRId64
               "; nodes count from 0 to %" PRId64,
               file->path, name, mesh->my_cells.first + c, point, mesh->point_count - 1);
    }
}

exptt_mesh *mesh_from_datasets(pool *out, const hdf_file *file, mesh_datasets names) {
  exptt_context *context = pool_context(out);
  hdf_shape points = hdf_shape_of(file, names.points, 1, 2);
  hdf_shape cells = names.cells ? hdf_shape_of(file, names.cells, 1, 2) : (hdf_shape){0};
  if (points.extents[0] < 1 || points.extents[1] < 1 || points.extents[1] > 3)
    refuse(context, "%s: %s has shape %s; expected a row of 1 to 3 coordinates for each point",
           file->path, names.points, hdf_shape_text(file, points));
  if (cells.extents[1] > CELL_POINT_LIMIT)
    refuse(context, "%s: %s has shape %s; expected a row of at most %d points for each cell",
           file->path, names.cells, hdf_shape_text(file, cells), CELL_POINT_LIMIT);
  mesh_require_counts(context, (double)points.extents[0], (double)cells.extents[0], file->path);
  exptt_mesh *mesh = cells.rank == 1 ? mixed_topology_read(out, file, names.cells, points)
                                     : mesh_new(out, points.extents[0], points.extents[1],
                                                cells.extents[0], cells.extents[1]);
  hdf_read(file, names.points, HDF_DOUBLES, my_part(context, mesh->point_count), mesh->points.data);
  require_finite_points(file, names.points, mesh);
  if (cells.rank == 2 && mesh->cell_count > 0) {
    hdf_read(file, names.cells, HDF_INTEGERS, mesh->my_cells, mesh->cells);
    read_kinds(file, names, mesh);
  }
  require_points_exist(file, names.cells, mesh);
  if (strcmp(names.points, "/mesh/points") == 0)
    groups_load(file, mesh);
  return mesh;
}

/* Where exptt, FEniCSx, legacy FEniCS and meshio put a mesh. */
static const char *const usual_names[][2] = {{"/mesh/points", "/mesh/cells"},
                                             {"/Mesh/mesh/geometry", "/Mesh/mesh/topology"},
                                             {"/Mesh/Grid/geometry", "/Mesh/Grid/topology"},
                                             {"/Mesh/0/mesh/geometry", "/Mesh/0/mesh/topology"},
                                             {"/mesh/coordinates", "/mesh/topology"},
                                             {"/data0", "/data1"}};

static mesh_datasets dataset_names(const hdf_file *file, const exptt_settings *settings) {
  mesh_datasets names = {
      settings_text(settings, "mesh.points_dataset"), settings_text(settings, "mesh.cells_dataset"),
      .four_points = !settings_given(settings, "mesh.cell_shape")      ? AS_THEY_MEET
                     : settings_is(settings, "mesh.cell_shape", "box") ? AS_SURFACE
                                                                       : AS_VOLUME};
  for (int64_t i = 0; i < LENGTH(usual_names); i++)
    if (hdf_has(file, usual_names[i][0])) {
      names.points = names.points ? names.points : usual_names[i][0];
      names.cells =
          names.cells || !hdf_has(file, usual_names[i][1]) ? names.cells : usual_names[i][1];
    }
  if (!names.points)
    refuse(pool_context(file->memory),
           "%s: no mesh under the usual names; set mesh.points_dataset and mesh.cells_dataset",
           file->path);
  if (names.cells && strcmp(names.cells, "/mesh/cells") == 0 && hdf_has(file, "/mesh/cell_types"))
    names.types = "/mesh/cell_types";
  return names;
}

exptt_mesh *mesh_hdf_read(pool *out, const char *path, const exptt_settings *settings) {
  hdf_file *file = hdf_open(out, path);
  exptt_mesh *mesh = mesh_from_datasets(out, file, dataset_names(file, settings));
  hdf_close(file);
  return mesh;
}

static const char *if_present(const hdf_file *file, const char *name) {
  return hdf_has(file, name) ? name : NULL;
}

static int64_t *load_tags(pool *out, const hdf_file *file, const char *name, int64_t total) {
  if (!hdf_has(file, name) || hdf_shape_of(file, name, 1, 1).extents[0] != total)
    return NULL;
  range mine = my_part(pool_context(out), total);
  int64_t *tags = NEW(out, int64_t, mine.count);
  hdf_read(file, name, HDF_INTEGERS, mine, tags);
  return tags;
}

exptt_mesh *mesh_load(pool *out, const hdf_file *file, int64_t nodes) {
  if (!hdf_has(file, "/mesh/points"))
    return NULL;
  mesh_datasets names = {"/mesh/points", if_present(file, "/mesh/cells"),
                         .types = if_present(file, "/mesh/cell_types")};
  exptt_mesh *mesh = mesh_from_datasets(out, file, names);
  const exptt_report *attributes = hdf_attributes(file->memory, file, "/mesh");
  const char *name = exptt_report_text(attributes, "element");
  int order = mesh_kind_range(mesh).highest->order;
  bool on_cells =
      name ? strcasecmp(name, "P0") == 0 : nodes != mesh->point_count && nodes == mesh->cell_count;
  mesh->element = on_cells ? P0 : (element)order;
  mesh_require_nodes(mesh, nodes, file->path);
  mesh->measure = exptt_report_number(attributes, "measure");
  mesh->point_tags = load_tags(mesh->memory, file, "/mesh/point_tags", mesh->point_count);
  mesh->cell_tags = load_tags(mesh->memory, file, "/mesh/cell_tags", mesh->cell_count);
  return mesh;
}

static void store_tags(const hdf_file *file, const char *name, int64_t total, const int64_t *tags) {
  if (tags)
    hdf_write(file, name, HDF_INTEGERS, (hdf_shape){1, {total}},
              my_part(pool_context(file->memory), total), tags);
}

void mesh_store(const hdf_file *file, const exptt_mesh *mesh) {
  pool *scratch = pool_new(file->memory);
  exptt_report *attributes = report_new(scratch);
  report_text(attributes, "element", element_name(mesh->element));
  report_number(attributes, "measure", mesh->measure);
  hdf_write_attributes(file, "/mesh", attributes);
  hdf_write_matrix(file, "/mesh/points", mesh->point_count, mesh->points);
  if (mesh->cell_count > 0) {
    uint8_t *types = NEW(scratch, uint8_t, mesh->my_cells.count);
    for (int64_t c = 0; c < mesh->my_cells.count; c++)
      types[c] = (uint8_t)mesh_kind(mesh, c)->vtk_type;
    hdf_write(file, "/mesh/cells", HDF_INTEGERS, (hdf_shape){2, {mesh->cell_count, mesh->width}},
              mesh->my_cells, mesh->cells);
    hdf_write(file, "/mesh/cell_types", HDF_BYTES, (hdf_shape){1, {mesh->cell_count}},
              mesh->my_cells, types);
  }
  store_tags(file, "/mesh/point_tags", mesh->point_count, mesh->point_tags);
  store_tags(file, "/mesh/cell_tags", mesh->cell_count, mesh->cell_tags);
  groups_store(file, mesh);
  pool_free(scratch);
}

void mesh_describe_stored(const hdf_file *file, exptt_report *report) {
  if (!hdf_has(file, "/mesh/points"))
    return;
  if (hdf_has(file, "/spatial"))
    report_number(report, "mesh.nodes", (double)hdf_shape_of(file, "/spatial", 2, 2).extents[0]);
  report_number(report, "mesh.points", (double)hdf_shape_of(file, "/mesh/points", 1, 2).extents[0]);
  if (hdf_has(file, "/mesh/cells") && hdf_shape_of(file, "/mesh/cells", 1, 2).rank == 2)
    report_number(report, "mesh.cells", (double)hdf_shape_of(file, "/mesh/cells", 2, 2).extents[0]);
  hdf_read_attributes(file, "/mesh", "mesh.", report);
}
