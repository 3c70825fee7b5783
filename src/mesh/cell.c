#include "mesh/cell.h"

#include <string.h>

static const char line[] = "000 200 100";
static const char triangle[] = "000 200 020 100 110 010";
static const char quadrilateral[] = "000 200 220 020 100 210 120 010 110";
static const char tetrahedron[] = "000 200 020 002 100 110 010 001 101 011";
static const char pyramid[] = "000 200 220 020 002 100 210 120 010 001 101 111 011";
static const char prism[] =
    "000 200 020 002 202 022 100 110 010 102 112 012 001 201 021 101 111 011";
static const char hexahedron[] = "000 200 220 020 002 202 222 022 100 210 120 010 102 212 122 012 "
                                 "001 201 221 021 011 211 101 121 110 112 111";

const cell_kind cell_kinds[ELEMENT_KINDS] = {
    {1, 1, 2, 2, LINE, 3, 1, 2, "Polyline", line},
    {2, 1, 3, 3, TRIANGLE, 5, 2, 4, "Triangle", triangle},
    {2, 1, 4, 4, QUADRILATERAL, 9, 3, 5, "Quadrilateral", quadrilateral},
    {3, 1, 4, 4, TETRAHEDRON, 10, 4, 6, "Tetrahedron", tetrahedron},
    {3, 1, 5, 5, PYRAMID, 14, 7, 7, "Pyramid", pyramid},
    {3, 1, 6, 6, PRISM, 13, 6, 8, "Wedge", prism},
    {3, 1, 8, 8, HEXAHEDRON, 12, 5, 9, "Hexahedron", hexahedron},
    {1, 2, 2, 3, LINE, 21, 8, 34, "Edge_3", line},
    {2, 2, 3, 6, TRIANGLE, 22, 9, 36, "Triangle_6", triangle},
    {2, 2, 4, 9, QUADRILATERAL, 28, 10, 35, "Quadrilateral_9", quadrilateral},
    {3, 2, 4, 10, TETRAHEDRON, 24, 11, 38, "Tetrahedron_10", tetrahedron},
    {3, 2, 5, 13, PYRAMID, 27, 19, 39, "Pyramid_13", pyramid},
    {3, 2, 6, 18, PRISM, 32, 13, 41, "Wedge_18", prism},
    {3, 2, 8, 27, HEXAHEDRON, 29, 12, 50, "Hexahedron_27", hexahedron},
    {2, 2, 4, 8, QUADRILATERAL, 23, 16, 37, "Quadrilateral_8", quadrilateral},
    {3, 2, 6, 15, PRISM, 26, 18, 40, "Wedge_15", prism},
    {3, 2, 8, 20, HEXAHEDRON, 25, 17, 48, "Hexahedron_20", hexahedron},
    {0, 1, 1, 1, VERTEX, 1, 15, 1, "Polyvertex", line}};

const char *const cell_facets[LINEAR_KINDS][7] = {{"0", "1"},
                                                  {"12", "02", "01"},
                                                  {"03", "12", "01", "23"},
                                                  {"123", "023", "013", "012"},
                                                  {"0123", "014", "124", "234", "034"},
                                                  {"012", "345", "0134", "1245", "0235"},
                                                  {"0347", "1256", "0145", "2367", "0123", "4567"}};

int cell_mirror_image(const cell_kind *kind, int point, int centre) {
  char word[3];
  for (int axis = 0; axis < 3; axis++) {
    int image = 2 * cell_lattice(kind, centre, axis) - cell_lattice(kind, point, axis);
    if (image < 0 || image > 2)
      return -1;
    word[axis] = (char)('0' + image);
  }
  for (int64_t other = 0; other < kind->points; other++)
    if (memcmp(kind->lattice + 4 * other, word, sizeof word) == 0)
      return (int)other;
  return -1;
}

int cell_kind_of_vtk_type(int type) {
  for (int k = 0; k < CELL_KINDS; k++)
    if (cell_kinds[k].vtk_type == type)
      return k;
  return -1;
}
