#include "flow/flow_checkpoint.h"

#include "base/comm.h"
#include "tt/evaluate.h"

#include <math.h>

/* (this process's cells, 1): a number in (0, 1) that changes with a cell's kind, element or points.
 */
static matrix cell_hashes(pool *out, const exptt_mesh *mesh) {
  matrix hashes = matrix_unset(out, mesh->my_cells.count, 1);
  for (int64_t c = 0; c < hashes.rows; c++) {
    random_stream stream = random_open(mesh->kinds[c], "", mesh->element);
    for (int i = 0; i < mesh_kind(mesh, c)->points; i++)
      stream = random_open(stream.state, "", mesh_cell(mesh, c)[i]);
    hashes.data[c] = random_uniform(&stream);
  }
  return hashes;
}

/* Each column counts from its largest entry, so that a far origin or datum hides no change. */
static void sign_offsets(pool *scratch, checkpoint *c, matrix values) {
  values = matrix_clone(scratch, values);
  for (int64_t k = 0; k < values.cols; k++) {
    double largest = -INFINITY;
    for (int64_t j = 0; j < values.rows; j++)
      largest = fmax(largest, AT(values, j, k));
    largest = comm_max_of(pool_context(scratch), largest);
    for (int64_t j = 0; j < values.rows; j++)
      AT(values, j, k) -= largest;
  }
  checkpoint_sign_columns(c, values);
}

checkpoint *flow_checkpoint(pool *out, checkpoint_options options, const char *method,
                            const exptt_mesh *mesh, const train *h,
                            const flow_conditions *conditions) {
  checkpoint *c = checkpoint_new(out, options, OF_FLOW, method);
  if (!options.path)
    return c;
  pool *scratch = pool_new(out);
  matrix heads = matrix_view(conditions->heads, mesh->points.rows, 1);
  checkpoint_sign_columns(c, cell_hashes(scratch, mesh));
  sign_offsets(scratch, c, matrix_beside(scratch, mesh->points, heads));
  random_stream stream = random_open(0, "flow signature", -1);
  matrix values = matrix_unset(scratch, 1, h->spatial.rows);
  train_evaluate(scratch, h, train_draw_points(scratch, h, &stream, 1), values);
  const matrix parts[] = {matrix_reshape(values, values.cols, 1), mesh->points, conditions->shares,
                          heads, matrix_view(conditions->loads, heads.rows, 1)};
  for (int64_t i = 0; i < LENGTH(parts); i++)
    checkpoint_sign(c, parts[i]);
  pool_free(scratch);
  return c;
}

flow_state flow_state_load(pool *out, checkpoint *c, int64_t total) {
  if (!checkpoint_open(c))
    return (flow_state){0};
  flow_state state = {checkpoint_read(out, c, "rows", total, my_part(pool_context(out), total)),
                      checkpoint_read(out, c, "numbers", 1, (range){0, 1})};
  checkpoint_require(c, state.numbers.cols > 0 && *state.numbers.data >= 0 &&
                            *state.numbers.data < 1e15);
  checkpoint_close(c);
  return state;
}

void flow_state_save(checkpoint *c, flow_state state) {
  checkpoint_begin(c);
  checkpoint_write(c, "rows", state.rows);
  checkpoint_write(c, "numbers", matrix_rows(state.numbers, 0, is_root(pool_context(c->memory))));
  checkpoint_commit(c);
}
