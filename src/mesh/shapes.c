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
  range mine = mesh->my_cells;
  int steps[8][3] = {{0}};
  for (int i = 0; i < 3 * box->corners; i++)
    steps[i / 3][i % 3] = cell_lattice(box, i / 3, i % 3) / 2;
  for (int64_t b = mine.first / cut->count; b * cut->count < mine.first + mine.count; b++) {
    int64_t at[3], corners[8] = {0}, first = b * cut->count - mine.first;
    lattice_place(boxes, b, at);
    for (int i = 0; i < box->corners; i++)
      corners[i] =
          lattice_index(points, at[0] + steps[i][0], at[1] + steps[i][1], at[2] + steps[i][2]);
    for (int64_t c = imax(first, 0); c < imin(first + cut->count, mine.count); c++) {
      mesh->kinds[c] = (uint8_t)cut->kind;
      for (int64_t i = 0; i < mesh->width; i++)
        mesh_cell(mesh, c)[i] = corners[cut->corners[c - first][i] - '0'];
    }
  }
}

/* The faces on a side of a box: words of its corners, in which bit k of a digit is the step along
 * the side's axis k. The triangles are those of the tetrahedra above. */
static const char *const side_cuts[3][2][2] = {
    {{"0"}, {"0"}}, {{"01"}, {"01"}}, {{"0132"}, {"013", "032"}}};

/* A flat part of the boundary, at `level` along `axis`. It covers `count` boxes from `first` on,
 * along each of the other axes. */
typedef struct {
  int group, axis;
  int64_t level, first, count;
} patch;

static mesh_face patch_face(patch p, lattice points, int dimension, int64_t box, const char *word) {
  mesh_face face = {p.group, {-1, -1, -1, -1}};
  for (int i = 0; word[i]; i++) {
    int64_t at[3] = {0}, along[] = {box % p.count, box / p.count};
    for (int axis = 0, k = 0; axis < dimension; axis++) {
      at[axis] = axis == p.axis ? p.level : p.first + along[k % 2] + ((word[i] - '0') >> k & 1);
      k += axis != p.axis;
    }
    face.corners[i] = lattice_index(points, at[0], at[1], at[2]);
  }
  return face;
}

static void name_sides(exptt_mesh *mesh, lattice points, int dimension, bool simplices) {
  static const char *const names[] = {"left", "right", "bottom", "top", "front", "back", "notch"};
  const char *const *words = side_cuts[dimension - 1][simplices];
  int64_t cells = points.side - 1, narrow = points.narrow - 1, per_box = words[1] ? 2 : 1;
  patch patches[6];
  int count = 0;
  for (; count < 2 * dimension; count++)
    patches[count] = (patch){count, count / 2, count % 2 * cells, 0, count % 2 ? narrow : cells};
  for (int axis = 0; axis < 2 && narrow < cells; axis++)
    patches[count++] = (patch){4, axis, narrow, narrow, narrow};
  mesh_groups *groups = &mesh->groups;
  int64_t starts[7] = {0};
  for (int p = 0; p < count; p++) {
    int number = p < 2 * dimension ? p + 1 : (int)LENGTH(names);
    int64_t group = groups_include(mesh->memory, groups, dimension - 1, number);
    groups->items[group].name = names[number - 1];
    starts[p + 1] = starts[p] + per_box * llround(pow((double)patches[p].count, dimension - 1));
  }
  groups_reserve_faces(mesh->memory, groups, starts[count]);
  for (int p = 0; p < count; p++)
    for (int64_t f = imax(starts[p], groups->my_faces.first);
         f < imin(starts[p + 1], groups->my_faces.first + groups->my_faces.count); f++)
      groups->faces[f - groups->my_faces.first] =
          patch_face(patches[p], points, dimension, (f - starts[p]) / per_box,
                     words[(f - starts[p]) % per_box]);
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
  name_sides(mesh, points, dimension, simplices);
  mesh->measure = notched ? 0.75 : 1;
  return mesh;
}
