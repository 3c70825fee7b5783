#include "mesh/cell.h"

static const char line[] = "000 200 100";
static const char triangle[] = "000 200 020 100 110 010";
static const char quadrilateral[] = "000 200 220 020 100 210 120 010 110";
static const char tetrahedron[] = "000 200 020 002 100 110 010 001 101 011";
static const char pyramid[] = "000 200 220 020 002 100 210 120 010 001 101 111 011";
static const char prism[] =
    "000 200 020 002 202 022 100 110 010 102 112 012 001 201 021 101 111 011";
static const char hexahedron[] = "000 200 220 020 002 202 222 022 100 210 120 010 102 212 122 012 "
                                 "001 201 221 021 011 211 101 121 110 112 111";

const cell_kind cell_kinds[CELL_KINDS] = {
    {1, 1, 2, 2, LINE, 3, 2, "Polyline", line},
    {2, 1, 3, 3, TRIANGLE, 5, 4, "Triangle", triangle},
    {2, 1, 4, 4, QUADRILATERAL, 9, 5, "Quadrilateral", quadrilateral},
    {3, 1, 4, 4, TETRAHEDRON, 10, 6, "Tetrahedron", tetrahedron},
    {3, 1, 5, 5, PYRAMID, 14, 7, "Pyramid", pyramid},
    {3, 1, 6, 6, PRISM, 13, 8, "Wedge", prism},
    {3, 1, 8, 8, HEXAHEDRON, 12, 9, "Hexahedron", hexahedron},
    {1, 2, 2, 3, LINE, 21, 34, "Edge_3", line},
    {2, 2, 3, 6, TRIANGLE, 22, 36, "Triangle_6", triangle},
    {2, 2, 4, 9, QUADRILATERAL, 28, 35, "Quadrilateral_9", quadrilateral},
    {3, 2, 4, 10, TETRAHEDRON, 24, 38, "Tetrahedron_10", tetrahedron},
    {3, 2, 5, 13, PYRAMID, 27, 39, "Pyramid_13", pyramid},
    {3, 2, 6, 18, PRISM, 32, 41, "Wedge_18", prism},
    {3, 2, 8, 27, HEXAHEDRON, 29, 50, "Hexahedron_27", hexahedron},
    {2, 2, 4, 8, QUADRILATERAL, 23, 37, "Quadrilateral_8", quadrilateral},
    {3, 2, 6, 15, PRISM, 26, 40, "Wedge_15", prism},
    {3, 2, 8, 20, HEXAHEDRON, 25, 48, "Hexahedron_20", hexahedron}};

/* The corners of each facet. */
static const char *const facets[LINEAR_KINDS][7] = {
    {"0", "1"},
    {"12", "02", "01"},
    {"03", "12", "01", "23"},
    {"123", "023", "013", "012"},
    {"0123", "014", "124", "234", "034"},
    {"012", "345", "0134", "1245", "0235"},
    {"0347", "1256", "0145", "2367", "0123", "4567"}};

int cell_facet_count(const cell_kind *kind) {
  int count = 0;
  while (facets[kind->linear][count])
    count++;
  return count;
}

bool cell_facet_has(const cell_kind *kind, int facet, int corner) {
  const char *letter = facets[kind->linear][facet];
  while (*letter && *letter != '0' + corner)
    letter++;
  return *letter;
}

int cell_kind_of_vtk_type(int type) {
  for (int k = 0; k < CELL_KINDS; k++)
    if (cell_kinds[k].vtk_type == type)
      return k;
  return -1;
}
