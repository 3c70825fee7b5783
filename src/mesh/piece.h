/* A process's piece of a mesh of linear cells: a compact set of points that it owns, all cells that
 * touch them, and the other corners of those, its *ghosts*. So it can assemble its own rows of a
 * matrix. A *whole* piece owns everything, on every process. All is collective, but on a whole
 * piece only the functions that take or give rows of the source communicate. */
#ifndef MESH_PIECE_H
#define MESH_PIECE_H

#include "base/route.h"
#include "mesh/mesh.h"

typedef struct {
  const exptt_mesh *source;
  bool is_whole;
  exptt_mesh *local; /* as from mesh_gather: the own points, and then the ghosts */
  int64_t owned;
  int64_t *points, *cells; /* the index that each of `local` has in `source` */
  route halo;              /* from the ghosts to their owners */
  int64_t *wanted;         /* (halo.arriving.total): the own points that are others' ghosts */
} mesh_piece;

/* It refers to the mesh. */
mesh_piece *piece_new(pool *out, const exptt_mesh *mesh, bool whole);

/* Frees `local` and `cells`, which only assembly needs. */
void piece_drop_cells(mesh_piece *piece);

/* Copies the owners' rows to the ghosts'. `rows` (local points, any) is contiguous. */
void piece_update_ghosts(const mesh_piece *piece, matrix rows);

/* Sums or maximises over the pieces, in place. */
void piece_sum(const mesh_piece *piece, double *values, int64_t count);
void piece_max(const mesh_piece *piece, double *values, int64_t count);

/* (count, any): the rows `indices` of a contiguous matrix of which `mine` is my_part(total). */
matrix fetch_rows(pool *out, matrix mine, int64_t total, const int64_t *indices, int64_t count);

/* (my_part(source's points), any), from the rows of the own points. */
matrix piece_rows_to_source(pool *out, const mesh_piece *piece, matrix rows);

#endif
