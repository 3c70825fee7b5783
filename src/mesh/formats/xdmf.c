/* Fields for ParaView: an XDMF file that describes the datasets of an HDF5 file. */
#include "io/hdf_attributes.h"
#include "linalg/tall.h"
#include "mesh/formats/field_file.h"
#include "mesh/formats/mesh_hdf.h"
#include "mesh/formats/mixed_topology.h"

#include <inttypes.h>
#include <string.h>

static void append_escaped(text_buffer *xml, const char *text) {
  for (; *text; text++)
    text_append(xml,
                *text == '&'   ? "&amp;"
                : *text == '<' ? "&lt;"
                : *text == '>' ? "&gt;"
                               : "%c",
                *text);
}

/* Ends the element `parent` with a link to a dataset; `columns` is 0 for a list. */
static void add_item(field_file *file, const char *parent, const char *type, int64_t rows,
                     int64_t columns, const char *dataset) {
  text_append(
      &file->pending,
      "        <DataItem Format=\"HDF\" DataType=\"%s\" Precision=\"8\" Dimensions=\"%" PRId64,
      type, rows);
  if (columns > 0)
    text_append(&file->pending, " %" PRId64, columns);
  text_append(&file->pending, "\">");
  append_escaped(&file->pending, basename(file->data->path));
  text_append(&file->pending, ":%s</DataItem>\n      </%s>\n", dataset, parent);
}

/* XDMF has no geometry of one axis, so an interval gets a second. */
static void add_geometry(field_file *file, const exptt_mesh *mesh) {
  int64_t axes = mesh->points.cols;
  if (axes == 1)
    hdf_write_matrix(file->data, "/xdmf/geometry", mesh->point_count,
                     matrix_beside(file->memory, mesh->points,
                                   matrix_zeros(file->memory, mesh->points.rows, 1)));
  text_append(&file->pending, "      <Geometry GeometryType=\"%s\">\n", axes == 3 ? "XYZ" : "XY");
  add_item(file, "Geometry", "Float", mesh->point_count, imax(axes, 2),
           axes == 1 ? "/xdmf/geometry" : "/mesh/points");
}

static void add_topology(field_file *file, const exptt_mesh *mesh) {
  kind_range kinds = mesh_kind_range(mesh);
  const cell_kind *kind = kinds.highest;
  bool uniform = kinds.lowest == kind && kind->dimension > 0 && kind->points == mesh->width;
  text_append(&file->pending,
              "      <Topology TopologyType=\"%s\" NumberOfElements=\"%" PRId64 "\"",
              uniform ? kind->xdmf_name : "Mixed", mesh->cell_count);
  if (uniform) {
    text_append(&file->pending, " NodesPerElement=\"%" PRId64 "\">\n", mesh->width);
    add_item(file, "Topology", "Int", mesh->cell_count, mesh->width, "/mesh/cells");
  } else {
    text_append(&file->pending, ">\n");
    add_item(file, "Topology", "Int", mixed_topology_write(file->data, "/xdmf/topology", mesh), 0,
             "/xdmf/topology");
  }
}

static void begin(field_file *file, const exptt_mesh *mesh) {
  file->data = hdf_create_with(file->memory,
                               file->text ? output_data_path(file->memory, file->path) : file->path,
                               file->settings);
  if (mesh)
    mesh_store(file->data, mesh);
  if (!file->text)
    return;
  text_append(&file->pending, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<Xdmf Version=\"3.0\">\n"
                              "  <Domain>\n    <Grid Name=\"exptt\" GridType=\"Uniform\">\n");
  mesh = mesh_to_show(file, mesh);
  add_topology(file, mesh);
  add_geometry(file, mesh);
}

static void add_field(field_file *file, const char *name, matrix column) {
  pool *scratch = pool_new(file->memory);
  const char *dataset = pool_format(scratch, "/%s", name);
  hdf_write_vector(file->data, dataset, file->nodes,
                   (column.stride == 1 ? column : matrix_clone(scratch, column)).data);
  text_append(&file->pending,
              "      <Attribute Name=\"%s\" AttributeType=\"Scalar\" Center=\"%s\">\n", name,
              file->on_cells ? "Cell" : "Node");
  add_item(file, "Attribute", "Float", file->nodes, 0, dataset);
  pool_free(scratch);
}

static void add_shared(field_file *file, const char *name, matrix whole) {
  hdf_write_matrix(file->data, pool_format(file->memory, "/%s", name), whole.rows,
                   my_rows(pool_context(file->memory), whole));
}

static void finish(field_file *file) {
  if (file->missed)
    hdf_set_flag(file->data, "/", "converged", false);
  text_append(&file->pending, "    </Grid>\n  </Domain>\n</Xdmf>\n");
  if (file->text)
    output_append(file->text, file->pending.data);
}

const field_format xdmf_format = {begin, add_field, add_shared, finish};
