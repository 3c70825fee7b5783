/* The built-in meshes. Each process makes its own part, without any exchange. */
#ifndef MESH_SHAPES_H
#define MESH_SHAPES_H

#include "mesh/mesh.h"

/* Local. "interval", "square" or "cube" of side 1, or "l-shape": the square without its upper right
 * quarter. Points and boxes are numbered with x fastest. With `simplices`, each box is cut along
 * its main diagonal into 2 triangles or 6 tetrahedra. The groups of faces 1 to 6 are left and
 * right (x = 0 and 1), bottom and top (y), and front and back (z); 7 is the L-shape's notch. */
exptt_mesh *mesh_of_shape(pool *out, const char *shape, int64_t cells_per_side, bool simplices);

int shape_dimension(const char *shape);

#endif
