#include "mesh/shapes.h"

#include "base/call.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

/* A lattice of points or boxes, in layers along z. In each layer, the first `wide_rows` rows have
 * `side` entries and the others have `narrow`. */
typedef struct {
  int64_t side, narrow, wide_rows, per_layer, count;
} lattice;

/* `extra` is 1 for the points and 0 for the boxes. */
static lattice lattice_of(int dimension, bool notched, int64_t cells, int64_t extra) {
  int64_t side = cells + extra, rows = dimension > 1 ? side : 1;
  lattice l = {side, notched ? cells / 2 + extra : side, notched ? cells / 2 + extra : rows, 0, 0};
  l.per_layer = l.wide_rows * side + (rows - l.wide_rows) * l.narrow;
  l.count = l.per_layer * (dimension > 2 ? side : 1);
  return l;
}

static void lattice_place(lattice l, int64_t index, int64_t place[3]) {
  int64_t within = index % l.per_layer, beyond = within - l.wide_rows * l.side;
  place[0] = beyond < 0 ? within % l.side : beyond % l.narrow;
  place[1] = beyond < 0 ? within / l.side : l.wide_rows + beyond / l.narrow;
  place[2] = index / l.per_layer;
}

static int64_t lattice_index(lattice l, int64_t x, int64_t y, int64_t z) {
  return z * l.per_layer + imin(y, l.wide_rows) * l.side + imax(y - l.wide_rows, 0) * l.narrow + x;
}

/* The cells in a box: their kind, and for each a word of the box's corners. */
typedef struct {
  int box, kind, count;
  const char *corners[6];
} box_cut;

static const box_cut cuts[3][2] = {
    {{LINE, LINE, 1, {"01"}}, {LINE, LINE, 1, {"01"}}},
    {{QUADRILATERAL, QUADRILATERAL, 1, {"0123"}}, {QUADRILATERAL, TRIANGLE, 2, {"012", "023"}}},
    {{HEXAHEDRON, HEXAHEDRON, 1, {"01234567"}},
     {HEXAHEDRON, TETRAHEDRON, 6, {"0126", "0236", "0376", "0746", "0456", "0516"}}}};

static void fill_cells(exptt_mesh *mesh, const box_cut *cut, lattice boxes, lattice points) {
  const cell_kind *box = &cell_kinds[cut->box];
  for (int64_t c = 0; c < mesh->my_cells.count; c++) {
    int64_t index = mesh->my_cells.first + c, at[3];
    const char *corners = cut->corners[index % cut->count];
    lattice_place(boxes, index / cut->count, at);
    mesh->kinds[c] = (uint8_t)cut->kind;
    for (int64_t i = 0; i < mesh->width; i++) {
      int corner = corners[i] - '0';
      mesh_cell(mesh, c)[i] = lattice_index(points, at[0] + cell_lattice(box, corner, 0) / 2,
                                            at[1] + cell_lattice(box, corner, 1) / 2,
                                            at[2] + cell_lattice(box, corner, 2) / 2);
    }
  }
}

int shape_dimension(const char *shape) {
  return strcmp(shape, "interval") == 0 ? 1 : strcmp(shape, "cube") == 0 ? 3 : 2;
}

exptt_mesh *mesh_of_shape(pool *out, const char *shape, int64_t cells_per_side, bool simplices) {
  exptt_context *context = pool_context(out);
  int dimension = shape_dimension(shape);
  bool notched = strcmp(shape, "l-shape") == 0;
  const box_cut *cut = &cuts[dimension - 1][simplices];
  if (notched && cells_per_side % 2 != 0)
    refuse(context, "mesh.cells = %" PRId64 ": the L-shape needs an even number", cells_per_side);
  double side = (double)cells_per_side;
  mesh_require_counts(context, pow(side + 1, dimension), cut->count * pow(side, dimension),
                      "mesh.cells");
  lattice points = lattice_of(dimension, notched, cells_per_side, 1);
  lattice boxes = lattice_of(dimension, notched, cells_per_side, 0);
  exptt_mesh *mesh = mesh_new(out, points.count, dimension, boxes.count * cut->count,
                              cell_kinds[cut->kind].points);
  int64_t first = my_part(context, points.count).first;
  for (int64_t j = 0; j < mesh->points.rows; j++) {
    int64_t at[3];
    lattice_place(points, first + j, at);
    for (int axis = 0; axis < dimension; axis++)
      AT(mesh->points, j, axis) = (double)at[axis] / side;
  }
  fill_cells(mesh, cut, boxes, points);
  mesh->measure = notched ? 0.75 : 1;
  return mesh;
}
