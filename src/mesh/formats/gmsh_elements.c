#include "mesh/formats/gmsh_elements.h"

#include <inttypes.h>

enum { POINT_TYPE = 15, PYRAMID_13_TYPE = 19, PYRAMID_14_TYPE = 14 };

static const int types[CELL_KINDS] = {1,  2,  3,  4,  7, 6, 5, 8, 9, 10, 11, PYRAMID_13_TYPE,
                                      13, 12, 16, 18, 17};

/* Where Gmsh's i-th node stands in VTK's order. */
static int vtk_place(int kind, int i) {
  static const int places[][CELL_POINT_LIMIT] = {
      {0, 1, 2, 3, 4, 5, 6, 7, 9, 8},
      {0, 1, 2, 3, 4, 5, 8, 9, 6, 10, 7, 11, 12},
      {0, 1, 2, 3, 4, 5, 6, 8, 12, 7, 13, 14, 9, 11, 10, 15, 17, 16},
      {0,  1,  2,  3,  4,  5,  6,  7,  8,  11, 16, 9,  17, 10,
       18, 19, 12, 15, 13, 14, 24, 22, 20, 21, 23, 25, 26}};
  return cell_kinds[kind].dimension == 3 ? places[cell_kinds[kind].linear - TETRAHEDRON][i] : i;
}

void gmsh_read_element(gmsh_cursor *at, int64_t type, int64_t tag, physical_tags groups,
                       cell_sieve *sieve) {
  int kind = 0;
  while (kind < CELL_KINDS && types[kind] != (type == PYRAMID_14_TYPE ? PYRAMID_13_TYPE : type))
    kind++;
  int64_t points[CELL_POINT_LIMIT];
  int dimension = 0, corners = 1;
  if (type == POINT_TYPE) {
    points[0] = cursor_size(at, "the element's node");
  } else if (kind < CELL_KINDS) {
    for (int i = 0; i < cell_kinds[kind].points; i++)
      points[vtk_place(kind, i)] = cursor_size(at, "a node of the element");
    /* VTK has no such pyramid. The centre of its base stays a node. */
    if (type == PYRAMID_14_TYPE)
      cursor_size(at, "a node of the element");
    sieve_offer(sieve, kind, tag, points);
    dimension = cell_kinds[kind].dimension;
    corners = cell_kinds[kind].corners;
  } else {
    cursor_refuse(at,
                  "element %" PRId64 " has the unsupported type %" PRId64
                  " (of order 3 or more, or unknown); use elements of order 1 or 2",
                  tag, type);
  }
  for (int64_t i = 0; i < groups.count; i++)
    sieve_group(sieve, dimension, corners, points, groups.numbers[i]);
  cursor_end_record(at);
}
