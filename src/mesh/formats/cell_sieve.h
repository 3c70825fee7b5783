/* Picks a mesh's cells from a file's list of elements: those of the highest dimension. The list is
 * offered twice, to count and then to store, so that nothing is allocated for a faulty file and
 * each process keeps only its part. All functions are local. */
#ifndef MESH_FORMATS_CELL_SIEVE_H
#define MESH_FORMATS_CELL_SIEVE_H

#include "mesh/mesh.h"

/* Start it as (cell_sieve){0}. */
typedef struct {
  int dimension;
  int64_t count, width;
  exptt_mesh *mesh;        /* null while counting */
  bool repeats_for_groups; /* as Gmsh's format 2 does, once for each physical group */
  int last_kind;
  int64_t last[CELL_POINT_LIMIT];
  int64_t faces[4]; /* the members of groups so far, by dimension */
} cell_sieve;

/* With `repeats_for_groups`, an element with the points of the cell before it is dropped. `tag` is
 * kept if the mesh has room for tags. */
void sieve_offer(cell_sieve *sieve, int kind, int64_t tag, const int64_t *points);

/* Puts the element that was just offered in the group with this number. Elements of a
 * lower dimension than the cells become faces. */
void sieve_group(cell_sieve *sieve, int kind, const int64_t *points, int64_t number);

/* Ends the count, and makes the mesh that the second pass fills. `name` is the file's. */
exptt_mesh *sieve_make_mesh(pool *out, cell_sieve *sieve, int64_t point_count, int64_t axes,
                            const char *name);

#endif
