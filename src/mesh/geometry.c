#include "mesh/geometry.h"

#include "base/call.h"
#include "base/comm.h"
#include "base/route.h"
#include "mesh/cell_block.h"

#include <inttypes.h>

static const char *cell_fault(const exptt_mesh *mesh, int64_t c, const mapped_rule *mapped) {
  static const char *const collapsed[] = {"it has no length", "it has no area", "it has no volume"};
  const cell_kind *kind = mesh_kind(mesh, c);
  for (int i = 1; i < kind->points; i++)
    for (int j = 0; j < i; j++)
      if (mesh_cell(mesh, c)[i] == mesh_cell(mesh, c)[j])
        return "it names a node twice";
  if (mapped->is_collapsed)
    return collapsed[kind->dimension - 1];
  return mapped->is_tangled ? "it folds over itself; check the order of its nodes" : NULL;
}

double mesh_measure(pool *parent, const exptt_mesh *mesh, const char *place) {
  pool *scratch = pool_new(parent);
  long double sum = 0;
  mapped_rule mapped;
  for (cell_block block = blocks_of(scratch, mesh); next_block(&block);)
    for (int64_t c = 0; c < block.cells.count; c++) {
      int64_t cell = block.cells.first + c;
      map_cell(&block, c, &mapped);
      const char *fault = cell_fault(mesh, cell, &mapped);
      if (fault)
        refuse(pool_context(parent), "%s%s %" PRId64 " is degenerate: %s", place,
               mesh->cell_tags ? "element" : "cell",
               mesh->cell_tags ? mesh->cell_tags[cell] : mesh->my_cells.first + cell, fault);
      sum += mapped.measure;
    }
  pool_free(scratch);
  return comm_sum_of(pool_context(parent), (double)sum);
}

static void fill_centroids(const cell_block *block, domain_rule result) {
  mapped_rule mapped;
  for (int64_t c = 0; c < block->cells.count; c++) {
    const cell_rule *rule = map_cell(block, c, &mapped);
    int64_t cell = block->cells.first + c;
    result.weights[cell] = mapped.measure;
    for (int q = 0; q < rule->count; q++)
      for (int64_t axis = 0; axis < result.places.cols; axis++)
        AT(result.places, cell, axis) +=
            mapped.weights[q] / mapped.measure * mapped.places[q][axis];
  }
}

static void add_point_weights(const cell_block *block, domain_rule result) {
  const exptt_mesh *mesh = block->mesh;
  matrix shares = matrix_zeros(block->memory, block->cells.count, mesh->width);
  mapped_rule mapped;
  for (int64_t c = 0; c < block->cells.count; c++) {
    const cell_rule *rule = map_cell(block, c, &mapped);
    for (int q = 0; q < rule->count; q++)
      for (int i = 0; i < rule->points; i++)
        AT(shares, c, i) += mapped.weights[q] * rule->shapes[q][i][0];
  }
  add_to_entries(block->memory, result.weights, mesh->point_count, block->indices, shares.data,
                 shares.rows * shares.cols);
}

/* Returns the number of rows filled so far. */
static int64_t fill_inner_points(const cell_block *block, domain_rule result, int64_t filled) {
  mapped_rule mapped;
  for (int64_t c = 0; c < block->cells.count; c++)
    for (int q = 0, count = map_cell(block, c, &mapped)->count; q < count; q++, filled++) {
      result.weights[filled] = mapped.weights[q];
      for (int64_t axis = 0; axis < result.places.cols; axis++)
        AT(result.places, filled, axis) = mapped.places[q][axis];
    }
  return filled;
}

domain_rule mesh_rule(pool *out, const exptt_mesh *mesh) {
  pool *scratch = pool_new(out);
  cell_block block = blocks_of(scratch, mesh);
  int64_t count = mesh->element == P1 ? mesh->points.rows : 0, filled = 0;
  for (int64_t c = 0; c < mesh->my_cells.count && mesh->element != P1; c++)
    count += mesh->element == P0 ? 1 : block.rules[mesh->kinds[c]].count;
  domain_rule result = {mesh->element == P1 ? matrix_clone(out, mesh->points)
                                            : matrix_zeros(out, count, mesh->points.cols),
                        NEW(out, double, count)};
  if (mesh->cell_count == 0)
    matrix_fill(matrix_view(result.weights, 1, count), 1 / (double)mesh->point_count);
  while (next_block(&block)) {
    if (mesh->element == P0)
      fill_centroids(&block, result);
    else if (mesh->element == P1)
      add_point_weights(&block, result);
    else
      filled = fill_inner_points(&block, result, filled);
  }
  pool_free(scratch);
  return result;
}

matrix mesh_node_places(pool *out, const exptt_mesh *mesh) {
  return mesh->element == P0 ? mesh_rule(out, mesh).places : mesh->points;
}
