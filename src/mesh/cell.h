/* The kinds of cell. Their points are in VTK's order: the corners first. */
#ifndef MESH_CELL_H
#define MESH_CELL_H

#include <stdbool.h>
#include <stdint.h>

/* A quadratic kind comes LINEAR_KINDS after its linear one. Last come those that lack the centres
 * of faces and of the cell; the quadratic pyramid never has them. */
enum { LINE, TRIANGLE, QUADRILATERAL, TETRAHEDRON, PYRAMID, PRISM, HEXAHEDRON, LINEAR_KINDS };
enum { QUADRILATERAL_8 = 2 * LINEAR_KINDS, PRISM_15, HEXAHEDRON_20, CELL_KINDS };
/* A lone point is an element in files, but no cell of a mesh. */
enum { VERTEX = CELL_KINDS, ELEMENT_KINDS };
enum { CELL_POINT_LIMIT = 27 };

typedef struct {
  int dimension, order, corners, points;
  int linear; /* the kind of its corners alone */
  int vtk_type, gmsh_type, xdmf_type;
  const char *xdmf_name;
  const char *lattice; /* a word for each point: its three reference coordinates, in halves */
} cell_kind;

extern const cell_kind cell_kinds[ELEMENT_KINDS];

/* The index into cell_kinds, or -1. */
int cell_kind_of_vtk_type(int type);

/* For each linear kind, a word of digits for the corners of each facet; then a null pointer. */
extern const char *const cell_facets[LINEAR_KINDS][7];

/* The mirror image of `point` in `centre` among the cell's points, or -1. */
int cell_mirror_image(const cell_kind *kind, int point, int centre);

/* 0, 1 or 2: twice the reference coordinate of a point. */
static inline int cell_lattice(const cell_kind *kind, int64_t point, int64_t axis) {
  return kind->lattice[4 * point + axis] - '0';
}

#endif
