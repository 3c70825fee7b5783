#include "mesh/cell.h"

static const char line[] = "000 200 100";
static const char triangle[] = "000 200 020 100 110 010";
static const char quadrilateral[] = "000 200 220 020 100 210 120 010 110";
static const char tetrahedron[] = "000 200 020 002 100 110 010 001 101 011";
static const char hexahedron[] = "000 200 220 020 002 202 222 022 100 210 120 010 102 212 122 012 "
                                 "001 201 221 021 011 211 101 121 110 112 111";

const cell_kind cell_kinds[CELL_KINDS] = {
    {1, 1, 2, 2, false, 3, 2, "Polyline", line},
    {2, 1, 3, 3, true, 5, 4, "Triangle", triangle},
    {2, 1, 4, 4, false, 9, 5, "Quadrilateral", quadrilateral},
    {3, 1, 4, 4, true, 10, 6, "Tetrahedron", tetrahedron},
    {3, 1, 8, 8, false, 12, 9, "Hexahedron", hexahedron},
    {1, 2, 2, 3, false, 21, 34, "Edge_3", line},
    {2, 2, 3, 6, true, 22, 36, "Triangle_6", triangle},
    {2, 2, 4, 9, false, 28, 35, "Quadrilateral_9", quadrilateral},
    {3, 2, 4, 10, true, 24, 38, "Tetrahedron_10", tetrahedron},
    {3, 2, 8, 27, false, 29, 50, "Hexahedron_27", hexahedron}};

bool cell_facet_has(const cell_kind *kind, int facet, int corner) {
  return kind->simplex ? corner != facet : cell_lattice(kind, corner, facet / 2) == 2 * (facet % 2);
}

int cell_kind_of_vtk_type(int type) {
  for (int k = 0; k < CELL_KINDS; k++)
    if (cell_kinds[k].vtk_type == type)
      return k;
  return -1;
}
