/* Meshes in VTK's XML format for unstructured grids. */
#include "io/xml_numbers.h"
#include "mesh/formats/element_list.h"
#include "mesh/formats/readers.h"
#include "mesh/formats/vtu_array.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

enum { POLY_VERTEX = 2, PIXEL = 8, VOXEL = 11 };

/* VTK's types that are one of ours at some number of points: the type, that number, and ours. They
 * are the polyline, the polygon, the pixel, the voxel and Lagrange's cells. */
static const int ALIASES[][3] = {{4, 2, 3},      {7, 3, 5},   {7, 4, 9},   {PIXEL, 4, 9},
                                 {VOXEL, 8, 12}, {68, 2, 3},  {68, 3, 21}, {69, 3, 5},
                                 {69, 6, 22},    {70, 4, 9},  {70, 9, 28}, {71, 4, 10},
                                 {71, 10, 24},   {72, 8, 12}, {73, 6, 13}};

/* -1 if it is not supported. */
static int kind_of(double type, double points) {
  if ((type == cell_kinds[VERTEX].vtk_type || type == POLY_VERTEX) && points >= 1)
    return VERTEX;
  for (int64_t i = 0; i < LENGTH(ALIASES); i++)
    if (type == ALIASES[i][0] && points == ALIASES[i][1])
      type = ALIASES[i][2];
  int kind = fabs(type) < 256 ? cell_kind_of_vtk_type((int)type) : -1;
  return kind >= 0 && cell_kinds[kind].points == points ? kind : -1;
}

static double *read_named(pool *out, const xml_element *cells, const char *name, int64_t count) {
  if (!xml_named_child(cells, name))
    xml_refuse(cells, "the array '%s' is missing", name);
  return vtu_array_read(out, xml_named_child(cells, name), count);
}

static void read_cells(pool *out, const xml_element *cells, element_list *list) {
  const double *types = read_named(out, cells, "types", list->count);
  const double *ends = read_named(out, cells, "offsets", list->count);
  list->kinds = NEW(out, int, list->count);
  list->starts = NEW(out, int64_t, list->count + 1);
  for (int64_t e = 0; e < list->count; e++) {
    double points = ends[e] - (double)list->starts[e];
    list->kinds[e] = kind_of(types[e], points);
    if (list->kinds[e] < 0 || !(ends[e] <= ARRAY_LIMIT))
      xml_refuse(cells, "cell %" PRId64 ": unsupported element: VTK type %g with %g points", e,
                 types[e], points);
    list->starts[e + 1] = (int64_t)ends[e];
  }
  double *entries = read_named(out, cells, "connectivity", list->starts[list->count]);
  /* Pixels and voxels number their corners like a grid, and not around each face. */
  for (int64_t e = 0; e < list->count; e++)
    for (int64_t i = list->starts[e] + 2;
         (types[e] == PIXEL || types[e] == VOXEL) && i + 1 < list->starts[e + 1]; i += 4) {
      double third = entries[i];
      entries[i] = entries[i + 1];
      entries[i + 1] = third;
    }
  list->entries = entries;
}

static element_list read_piece(pool *out, const xml_element *piece) {
  int64_t count = xml_count(piece, "NumberOfPoints", -1);
  element_list list = {.count = xml_count(piece, "NumberOfCells", 0)};
  const xml_element *array = xml_needed_child(xml_needed_child(piece, "Points"), "DataArray");
  int64_t axes = xml_count(array, "NumberOfComponents", 1);
  if (axes < 1 || axes > 3)
    xml_refuse(array, "expected 1 to 3 coordinates for each point");
  list.points = matrix_view(vtu_array_read(out, array, count * axes), count, axes);
  if (list.count > 0)
    read_cells(out, xml_needed_child(piece, "Cells"), &list);
  const xml_element *groups = find_group_array(xml_child(piece, "CellData"));
  list.groups = groups ? vtu_array_read(out, groups, list.count) : NULL;
  return list;
}

exptt_mesh *vtu_parse(pool *scratch, const xml_element *root) {
  const xml_element *grid = xml_child(root, "UnstructuredGrid");
  if (!grid)
    xml_refuse(root, "only the type UnstructuredGrid is read; save the mesh as one .vtu file");
  int64_t count = 0, children = 0;
  for (const xml_element *child = grid->child; child; child = child->next)
    children++;
  element_list *lists = NEW(scratch, element_list, children);
  /* Pieces may point to the same appended data, so the file's length bounds them together too. */
  double numbers = 0;
  for (const xml_element *child = grid->child; child; child = child->next) {
    if (strcmp(child->name, "Piece") != 0)
      continue;
    lists[count] = read_piece(scratch, child);
    numbers += (double)(lists[count].points.rows + lists[count].count);
    count++;
    if (numbers > DEFLATE_RATIO * (double)root->document->file.length)
      xml_refuse(child, "the pieces declare more than the file can hold");
  }
  return mesh_from_lists(scratch, root->document->file.name, lists, count);
}
