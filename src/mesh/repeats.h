/* What a mesh has twice. All that takes a mesh is collective. */
#ifndef MESH_REPEATS_H
#define MESH_REPEATS_H

#include "mesh/mesh.h"

/* Equal things have equal hashes, and with 128 bits no others do. */
typedef struct {
  uint64_t hash[2];
  int64_t index;
} hashed_item;

/* The order of the members does not count. */
hashed_item hashed_set(const int64_t *members, int count, int64_t index);

/* For qsort and bsearch: structs that start with two 64-bit integers, by the first and then the
 * second. */
static inline int compare_pairs(const void *a, const void *b) {
  int order = compare_integers(a, b);
  return order != 0 ? order : compare_integers((const int64_t *)a + 1, (const int64_t *)b + 1);
}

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
