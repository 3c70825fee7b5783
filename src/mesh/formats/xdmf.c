/* Fields for ParaView: an XDMF file that describes the datasets of an HDF5 file. */
#include "base/text.h"
#include "io/endings.h"
#include "io/hdf_attributes.h"
#include "linalg/tall.h"
#include "mesh/formats/field_file.h"
#include "mesh/formats/mesh_hdf.h"
#include "mesh/formats/mixed_topology.h"

#include <inttypes.h>
#include <string.h>

typedef struct {
  pool *memory;
  hdf_file *data;
  output *description; /* null if only HDF5 is written */
  const char *link;    /* the name of `data` as XML */
  text_buffer xml;
} xdmf_file;

static const char *escaped(pool *out, const char *text) {
  text_buffer xml = {.memory = out};
  for (; *text; text++)
    text_append(&xml,
                *text == '&'   ? "&amp;"
                : *text == '<' ? "&lt;"
                : *text == '>' ? "&gt;"
                               : "%c",
                *text);
  return xml.data;
}

/* Ends the element `parent` with a link to a dataset; `columns` is 0 for a list. */
static void add_item(xdmf_file *file, const char *parent, const char *type, int64_t rows,
                     int64_t columns, const char *dataset) {
  text_append(
      &file->xml,
      "        <DataItem Format=\"HDF\" DataType=\"%s\" Precision=\"8\" Dimensions=\"%" PRId64,
      type, rows);
  if (columns > 0)
    text_append(&file->xml, " %" PRId64, columns);
  text_append(&file->xml, "\">%s:%s</DataItem>\n      </%s>\n", file->link, dataset, parent);
}

/* XDMF has no geometry of one axis, so an interval gets a second. */
static void add_geometry(xdmf_file *file, const exptt_mesh *mesh) {
  int64_t axes = mesh->points.cols;
  if (axes == 1)
    hdf_write_matrix(file->data, "/xdmf/geometry", mesh->point_count,
                     matrix_beside(file->memory, mesh->points,
                                   matrix_zeros(file->memory, mesh->points.rows, 1)));
  text_append(&file->xml, "      <Geometry GeometryType=\"%s\">\n", axes == 3 ? "XYZ" : "XY");
  add_item(file, "Geometry", "Float", mesh->point_count, imax(axes, 2),
           axes == 1 ? "/xdmf/geometry" : "/mesh/points");
}

static void add_topology(xdmf_file *file, const exptt_mesh *mesh) {
  int lowest = 0, highest = 0;
  mesh_kind_range(mesh, &lowest, &highest);
  bool uniform = lowest == highest && cell_kinds[lowest].points == mesh->width;
  text_append(&file->xml, "      <Topology TopologyType=\"%s\" NumberOfElements=\"%" PRId64 "\"",
              uniform ? cell_kinds[lowest].xdmf_name : "Mixed",
              mesh->cell_count > 0 ? mesh->cell_count : mesh->point_count);
  if (uniform) {
    text_append(&file->xml, " NodesPerElement=\"%" PRId64 "\">\n", mesh->width);
    add_item(file, "Topology", "Int", mesh->cell_count, mesh->width, "/mesh/cells");
  } else {
    text_append(&file->xml, ">\n");
    add_item(file, "Topology", "Int", mixed_topology_write(file->data, "/xdmf/topology", mesh), 0,
             "/xdmf/topology");
  }
}

static void begin(field_file *target, const exptt_mesh *mesh) {
  pool *memory = target->memory;
  xdmf_file *file = target->state = NEW(memory, xdmf_file, 1);
  bool is_bare = ending_of(target->path) == ENDING_HDF5;
  const char *data_path = is_bare ? target->path : output_data_path(memory, target->path);
  *file = (xdmf_file){.memory = memory, .xml = {.memory = memory}};
  file->description = is_bare ? NULL : output_begin(memory, target->path);
  target->data = file->data = hdf_create(memory, data_path);
  file->link = escaped(memory, basename(data_path));
  if (mesh)
    mesh_store(file->data, mesh);
  if (!file->description)
    return;
  text_append(&file->xml, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<Xdmf Version=\"3.0\">\n"
                          "  <Domain>\n    <Grid Name=\"exptt\" GridType=\"Uniform\">\n");
  mesh = mesh ? mesh : points_in_a_row(memory, target->nodes);
  add_topology(file, mesh);
  add_geometry(file, mesh);
}

static void add_field(field_file *target, const char *name, matrix column) {
  xdmf_file *file = target->state;
  pool *scratch = pool_new(file->memory);
  const char *dataset = pool_format(scratch, "/%s", name);
  hdf_write_vector(file->data, dataset, target->nodes, matrix_clone(scratch, column).data);
  text_append(&file->xml, "      <Attribute Name=\"%s\" AttributeType=\"Scalar\" Center=\"%s\">\n",
              name, target->on_cells ? "Cell" : "Node");
  add_item(file, "Attribute", "Float", target->nodes, 0, dataset);
  pool_free(scratch);
}

static void add_shared(field_file *target, const char *name, matrix whole) {
  hdf_write_matrix(target->data, pool_format(target->memory, "/%s", name), whole.rows,
                   my_rows(pool_context(target->memory), whole));
}

/* Neither file replaces an earlier one before both are written. */
static void commit(field_file *target) {
  xdmf_file *file = target->state;
  if (target->missed)
    hdf_set_flag(file->data, "/", "converged", false);
  text_append(&file->xml, "    </Grid>\n  </Domain>\n</Xdmf>\n");
  if (file->description) {
    output_append(file->description, file->xml.data);
    output_flush(file->description);
  }
  hdf_commit(file->data);
  if (file->description)
    output_commit(file->description);
}

const field_format xdmf_format = {begin, add_field, add_shared, commit};
