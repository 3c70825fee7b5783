#include "mesh/formats/gmsh_elements.h"

#include <inttypes.h>

enum { POINT_TYPE = 15 };

static const int types[CELL_KINDS] = {1, 2, 3, 4, 5, 8, 9, 10, 11, 12};

/* Where Gmsh's i-th node stands in VTK's order. */
static int vtk_place(int kind, int i) {
  static const int tetrahedron[] = {0, 1, 2, 3, 4, 5, 6, 7, 9, 8};
  static const int hexahedron[] = {0,  1,  2,  3,  4,  5,  6,  7,  8,  11, 16, 9,  17, 10,
                                   18, 19, 12, 15, 13, 14, 24, 22, 20, 21, 23, 25, 26};
  return kind % LINEAR_KINDS == TETRAHEDRON  ? tetrahedron[i]
         : kind % LINEAR_KINDS == HEXAHEDRON ? hexahedron[i]
                                             : i;
}

static const char *unsupported_name(int64_t type) {
  if (type == 6 || type == 13 || type == 18)
    return "a prism";
  if (type == 7 || type == 14 || type == 19)
    return "a pyramid";
  if (type == 16 || type == 17)
    return "incomplete second order; set Mesh.SecondOrderIncomplete = 0";
  return "of order 3 or more, or unknown";
}

void gmsh_read_element(gmsh_cursor *at, int64_t type, int64_t tag, physical_tags groups,
                       cell_sieve *sieve) {
  int kind = 0;
  while (kind < CELL_KINDS && types[kind] != type)
    kind++;
  int64_t points[CELL_POINT_LIMIT];
  int dimension = 0, corners = 1;
  if (type == POINT_TYPE) {
    points[0] = cursor_size(at, "the element's node");
  } else if (kind < CELL_KINDS) {
    for (int i = 0; i < cell_kinds[kind].points; i++)
      points[vtk_place(kind, i)] = cursor_size(at, "a node of the element");
    sieve_offer(sieve, kind, tag, points);
    dimension = cell_kinds[kind].dimension;
    corners = cell_kinds[kind].corners;
  } else {
    cursor_refuse(at,
                  "element %" PRId64 " has the unsupported type %" PRId64
                  " (%s); use lines, triangles, quadrilaterals, tetrahedra or hexahedra of order 1 "
                  "or 2",
                  tag, type, unsupported_name(type));
  }
  for (int64_t i = 0; i < groups.count; i++)
    sieve_group(sieve, dimension, corners, points, groups.numbers[i]);
  cursor_end_record(at);
}
