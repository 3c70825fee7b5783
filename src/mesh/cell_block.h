/* A pass over this process's cells with the coordinates of their points, which are fetched a block
 * at a time so that the copies stay small. All is collective.
 *
 *   for (cell_block block = blocks_of(scratch, mesh); next_block(&block);) ... */
#ifndef MESH_CELL_BLOCK_H
#define MESH_CELL_BLOCK_H

#include "mesh/cell_rule.h"
#include "mesh/mesh.h"

typedef struct {
  const exptt_mesh *mesh;
  const cell_rule *rules;
  pool *memory;     /* of the current block */
  range cells;      /* among this process's */
  int64_t next;     /* the start of the next block */
  int64_t *indices; /* (cells.count, width): the points, with padding replaced by the first */
  matrix points;    /* (cells.count width, axes) */
} cell_block;

cell_block blocks_of(pool *scratch, const exptt_mesh *mesh);

/* Every process makes the same number of rounds. */
bool next_block(cell_block *block);

/* The same without `points`. */
bool next_block_of_indices(cell_block *block);

/* Local. (the cell's points, axes), for cell c of the block. */
static inline matrix block_cell_points(const cell_block *block, int64_t c) {
  return matrix_rows(block->points, c * block->mesh->width,
                     mesh_kind(block->mesh, block->cells.first + c)->points);
}

/* Local. Returns the rule that it has mapped to that cell. */
const cell_rule *map_cell(const cell_block *block, int64_t c, mapped_rule *mapped);

/* (this process's points): negative for the corners of cells, positive for their other points, and
 * 0 for those in no cell. */
const double *mesh_point_roles(pool *out, const exptt_mesh *mesh);

#endif
