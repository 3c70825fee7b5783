/* What a mesh has twice. All is collective. */
#ifndef MESH_REPEATS_H
#define MESH_REPEATS_H

#include "mesh/mesh.h"

/* (this process's repeats, 2): each cell that has the corners of an earlier one, and that one. */
matrix mesh_repeated_cells(pool *out, const exptt_mesh *mesh);

/* The mesh with the first of all cells that have the same corners, in the groups of them all. It
 * replaces `mesh` if there are such, and a note that starts with `name` says so. */
exptt_mesh *mesh_without_repeated_cells(pool *out, exptt_mesh *mesh, const char *name);

/* Null, or a text on the points of cells that lie on earlier ones. */
const char *mesh_coincident_points(pool *out, const exptt_mesh *mesh);

/* Whether cells of four points meet only along sides, as quadrilaterals do, and never in three
 * corners, as tetrahedra do. */
bool mesh_cells_form_surface(pool *parent, const exptt_mesh *mesh);

#endif
