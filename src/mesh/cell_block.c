#include "mesh/cell_block.h"

#include "base/route.h"

#include <math.h>

enum { BLOCK_CELLS = 1 << 15 };

cell_block blocks_of(pool *scratch, const exptt_mesh *mesh) {
  return (cell_block){.mesh = mesh, .rules = cell_rules(scratch), .memory = pool_new(scratch)};
}

/* Process 0 has the most cells. */
bool next_block_of_indices(cell_block *block) {
  const exptt_mesh *mesh = block->mesh;
  pool_clear(block->memory);
  if (block->next >= range_part(mesh->cell_count, pool_context(mesh->memory)->size, 0).count)
    return false;
  block->cells = (range){block->next, iclamp(mesh->my_cells.count - block->next, 0, BLOCK_CELLS)};
  block->next += BLOCK_CELLS;
  block->indices = NEW(block->memory, int64_t, block->cells.count * mesh->width);
  for (int64_t c = 0; c < block->cells.count; c++)
    for (int64_t i = 0, cell = block->cells.first + c; i < mesh->width; i++)
      block->indices[c * mesh->width + i] =
          mesh_cell(mesh, cell)[i < mesh_kind(mesh, cell)->points ? i : 0];
  return true;
}

bool next_block(cell_block *block) {
  if (!next_block_of_indices(block))
    return false;
  const exptt_mesh *mesh = block->mesh;
  int64_t count = block->cells.count * mesh->width, axes = mesh->points.cols;
  block->points = matrix_view(fetch_entries(block->memory, mesh->points.data, mesh->point_count,
                                            (size_t)axes * sizeof(double), block->indices, count),
                              count, axes);
  return true;
}

const cell_rule *map_cell(const cell_block *block, int64_t c, mapped_rule *mapped) {
  const cell_rule *rule = &block->rules[block->mesh->kinds[block->cells.first + c]];
  cell_rule_map(rule, block_cell_points(block, c), mapped);
  return rule;
}

const double *mesh_point_roles(pool *out, const exptt_mesh *mesh) {
  double *roles = NEW(out, double, mesh->points.rows);
  pool *scratch = pool_new(out);
  for (cell_block block = blocks_of(scratch, mesh); next_block_of_indices(&block);) {
    matrix votes = matrix_filled(block.memory, block.cells.count, mesh->width, 1);
    for (int64_t c = 0; c < votes.rows; c++)
      for (int i = 0; i < mesh_kind(mesh, block.cells.first + c)->corners; i++)
        AT(votes, c, i) = -INFINITY;
    add_to_entries(block.memory, roles, mesh->point_count, block.indices, votes.data,
                   votes.rows * votes.cols);
  }
  pool_free(scratch);
  return roles;
}
