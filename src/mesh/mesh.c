#include "mesh/mesh.h"

#include "base/call.h"
#include "base/comm.h"
#include "base/route.h"
#include "base/size_limits.h"
#include "base/text.h"
#include "mesh/geometry.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

static exptt_mesh *new_with_rows(pool *out, exptt_mesh shape, int64_t point_rows, int64_t axes) {
  pool *memory = pool_new(out);
  exptt_mesh *mesh = pool_copy(memory, &shape, 1, sizeof shape);
  mesh->memory = memory;
  mesh->points = matrix_unset(memory, point_rows, axes);
  mesh->cells = pool_allocate(memory, mesh->my_cells.count * mesh->width, sizeof(int64_t));
  mesh->kinds = pool_allocate(memory, mesh->my_cells.count, 1);
  mesh->point_tags = mesh->cell_tags = NULL;
  mesh->groups = (mesh_groups){0};
  return mesh;
}

exptt_mesh *mesh_new(pool *out, int64_t point_count, int64_t axes, int64_t cell_count,
                     int64_t width) {
  exptt_context *context = pool_context(out);
  exptt_mesh shape = {.element = P1,
                      .point_count = point_count,
                      .cell_count = cell_count,
                      .my_cells = my_part(context, cell_count),
                      .width = width,
                      .measure = NAN};
  return new_with_rows(out, shape, my_part(context, point_count).count, axes);
}

void mesh_set_points(pool *scratch, exptt_mesh *mesh, const numbered_point *points, int64_t count) {
  int64_t *indices = NEW(scratch, int64_t, count);
  for (int64_t j = 0; j < count; j++)
    indices[j] = points[j].index;
  route way = route_to_owners(scratch, indices, count, mesh->point_count);
  const numbered_point *mine = route_send(scratch, &way, points, sizeof *points);
  int64_t first = my_part(pool_context(scratch), mesh->point_count).first;
  for (int64_t j = 0; j < way.arriving.total; j++) {
    int64_t row = mine[j].index - first;
    memcpy(matrix_row(mesh->points, row), mine[j].place,
           (size_t)mesh->points.cols * sizeof(double));
    if (mesh->point_tags)
      mesh->point_tags[row] = mine[j].tag;
  }
}

void mesh_require_counts(exptt_context *context, double points, double cells, const char *place) {
  if (fmax(points, cells) / context->size > LOCAL_NODE_LIMIT)
    refuse(context, "%s: the mesh has %.0f points and %.0f cells; the limit is %d per process",
           place, points, cells, LOCAL_NODE_LIMIT);
}

kind_range mesh_kind_range(const exptt_mesh *mesh) {
  int64_t low = ELEMENT_KINDS - 1, high = 0;
  for (int64_t c = 0; c < mesh->my_cells.count; c++) {
    low = imin(low, mesh->kinds[c]);
    high = imax(high, mesh->kinds[c]);
  }
  double ends[] = {(double)-low, (double)high};
  comm_max(pool_context(mesh->memory), ends, LENGTH(ends));
  return (kind_range){&cell_kinds[(int)-ends[0]], &cell_kinds[(int)ends[1]]};
}

const char *element_name(element kind) {
  return kind == P0 ? "P0" : kind == P1 ? "P1" : "P2";
}

const char *point_text(pool *out, matrix point) {
  text_buffer text = {.memory = out};
  for (int64_t axis = 0; axis < point.cols; axis++)
    text_append(&text, "%s%.10g", axis > 0 ? ", " : "(", point.data[axis]);
  text_append(&text, ")");
  return text.data;
}

void mesh_require_nodes(const exptt_mesh *mesh, int64_t nodes, const char *path) {
  if (mesh_node_count(mesh) != nodes)
    refuse(pool_context(mesh->memory),
           "%s: the train has %" PRId64 " nodes, but %s on the mesh has %" PRId64, path, nodes,
           element_name(mesh->element), mesh_node_count(mesh));
}

void mesh_describe(const exptt_mesh *mesh, exptt_report *report) {
  report_number(report, "mesh.nodes", (double)mesh_node_count(mesh));
  report_number(report, "mesh.points", (double)mesh->point_count);
  report_number(report, "mesh.cells", (double)mesh->cell_count);
  report_text(report, "mesh.element", element_name(mesh->element));
  report_number(report, "mesh.measure", mesh->measure);
}

exptt_mesh *mesh_gather(pool *out, const exptt_mesh *mesh) {
  pool *scratch = pool_new(out);
  matrix cells = matrix_unset(scratch, mesh->my_cells.count, mesh->width + 1);
  for (int64_t c = 0; c < cells.rows; c++)
    for (int64_t i = 0; i <= mesh->width; i++)
      AT(cells, c, i) = i < mesh->width ? (double)mesh_cell(mesh, c)[i] : mesh->kinds[c];
  cells = comm_gather_rows(scratch, cells);
  exptt_mesh shape = *mesh;
  shape.my_cells = (range){0, mesh->cell_count};
  exptt_mesh *whole = new_with_rows(out, shape, mesh->point_count, mesh->points.cols);
  matrix_copy(whole->points, comm_gather_rows(scratch, mesh->points));
  for (int64_t c = 0; c < cells.rows; c++) {
    whole->kinds[c] = (uint8_t)AT(cells, c, mesh->width);
    for (int64_t i = 0; i < mesh->width; i++)
      mesh_cell(whole, c)[i] = (int64_t)AT(cells, c, i);
  }
  pool_free(scratch);
  return whole;
}

int64_t exptt_mesh_nodes(const exptt_mesh *mesh) {
  return mesh ? mesh_node_count(mesh) : 0;
}

int64_t exptt_mesh_axes(const exptt_mesh *mesh) {
  return mesh ? mesh->points.cols : 0;
}

exptt_status exptt_mesh_coordinates(const exptt_mesh *mesh, double *coordinates) {
  COLLECTIVE_CALL(call, CONTEXT_OF(mesh));
  matrix places = mesh_node_places(call.memory, mesh);
  if (places.rows > 0)
    REQUIRE_ARGUMENT(call.context, coordinates);
  matrix_copy(matrix_view(coordinates, places.rows, places.cols), places);
  return call_end(&call);
}

void exptt_mesh_destroy(exptt_mesh **mesh) {
  DESTROY_HANDLE(mesh);
}
