#include "flow/flow_checkpoint.h"

#include "base/comm.h"
#include "base/signature.h"
#include "io/hdf_attributes.h"
#include "tt/evaluate.h"

#include <math.h>
#include <string.h>
#include <unistd.h>

static const char GROUP[] = "/flow_checkpoint", ROWS[] = "/flow_checkpoint/rows",
                  NUMBERS[] = "/flow_checkpoint/numbers";
/* A problem that is built again on other processes differs by the round-off of its making. */
static const double SAME_SIGNATURE = 1e-8;

void checkpoint_sign(flow_checkpoint *c, matrix mine) {
  c->signature = matrix_above(c->memory, c->signature, signature_of(c->memory, mine));
}

static void sign_problem(flow_checkpoint *c, const exptt_mesh *mesh, const train *h,
                         const flow_conditions *conditions) {
  pool *scratch = pool_new(c->memory);
  random_stream stream = random_open(0, "flow signature", -1);
  matrix values = matrix_unset(scratch, 1, h->spatial.rows);
  train_evaluate(scratch, h, train_draw_points(scratch, h, &stream, 1), values);
  const matrix parts[] = {matrix_reshape(values, values.cols, 1), mesh->points, conditions->shares,
                          matrix_view(conditions->heads, mesh->points.rows, 1),
                          matrix_view(conditions->loads, mesh->points.rows, 1)};
  c->signature = matrix_unset(c->memory, 0, 2);
  for (int64_t i = 0; i < LENGTH(parts); i++)
    checkpoint_sign(c, parts[i]);
  pool_free(scratch);
}

flow_checkpoint checkpoint_open(pool *out, const exptt_mesh *mesh, const train *h,
                                const flow_conditions *conditions, const exptt_settings *settings,
                                const char *method) {
  flow_checkpoint c = {out, settings_text(settings, "solver.checkpoint"), method, mesh->point_count,
                       .saved_at = seconds_now()};
  if (c.path) {
    c.interval = settings_number(settings, "solver.checkpoint_seconds");
    sign_problem(&c, mesh, h, conditions);
    pool *trial = pool_new(out);
    output_begin(trial, c.path);
    pool_free(trial);
  }
  return c;
}

static bool same_problem(const flow_checkpoint *c, const exptt_report *fields) {
  int64_t count = 0;
  const double *signature = exptt_report_array(fields, "signature", &count);
  return signatures_match(c->signature, signature, count, SAME_SIGNATURE);
}

static bool exists(exptt_context *context, const char *path) {
  return path && comm_root_value(context, access(path, F_OK) == 0) != 0;
}

const char *checkpoint_method(pool *out, const exptt_settings *settings) {
  const char *path = settings_text(settings, "solver.checkpoint"), *method = NULL;
  if (!exists(pool_context(out), path))
    return "";
  hdf_file *file = hdf_open(out, path);
  if (hdf_has(file, GROUP))
    method = exptt_report_text(hdf_attributes(out, file, GROUP), "method");
  hdf_close(file);
  return method ? method : "";
}

flow_state checkpoint_load(pool *out, const flow_checkpoint *c, int64_t count) {
  exptt_context *context = pool_context(out);
  if (c->starts_afresh || !exists(context, c->path))
    return (flow_state){0};
  hdf_file *file = hdf_open(out, c->path);
  if (!hdf_has(file, GROUP))
    refuse(context,
           "%s: this file is not a checkpoint of a flow, and would be overwritten; name another",
           c->path);
  const exptt_report *fields = hdf_attributes(file->memory, file, GROUP);
  const char *method = exptt_report_text(fields, "method");
  if (!same_problem(c, fields) || hdf_shape_of(file, ROWS, 2, 2).extents[0] != c->points)
    refuse(context, "%s: this is the checkpoint of another problem; remove it, or name another",
           c->path);
  if (!method || strcmp(method, c->method) != 0)
    refuse(context,
           "%s: this is a checkpoint of the method %.60s, not %s; remove it, or name another",
           c->path, method ? method : "?", c->method);
  hdf_shape shape = hdf_shape_of(file, NUMBERS, 2, 2);
  flow_state state = {hdf_read_matrix(out, file, ROWS, my_part(context, c->points)),
                      hdf_read_matrix(out, file, NUMBERS, (range){0, shape.extents[0]})};
  if (state.numbers.rows != 1 || state.numbers.cols < 1 ||
      (count != ANY_NUMBERS && state.numbers.cols != count) || !matrix_is_finite(state.numbers) ||
      !matrix_is_finite(state.rows) || *state.numbers.data < 0 || *state.numbers.data > 1e15)
    refuse(context, "%s: the checkpoint is damaged", c->path);
  hdf_close(file);
  context->may_stop = true;
  return state;
}

bool checkpoint_is_due(const flow_checkpoint *c, bool is_last) {
  exptt_context *context = pool_context(c->memory);
  context->may_stop = false;
  return c->path && comm_count(context, is_last || context->stop_requested ||
                                            seconds_now() - c->saved_at >= c->interval) > 0;
}

void checkpoint_save(flow_checkpoint *c, flow_state state) {
  exptt_context *context = pool_context(c->memory);
  const char *outer = profile_enter(&context->profile, "checkpoints");
  hdf_file *file = hdf_create(c->memory, c->path);
  exptt_report *fields = report_new(file->memory);
  report_text(fields, "method", c->method);
  report_list(fields, "signature", c->signature.data, c->signature.rows * c->signature.cols);
  hdf_write_attributes(file, GROUP, fields);
  hdf_write_matrix(file, ROWS, c->points, state.rows);
  hdf_write_matrix(file, NUMBERS, 1, state.numbers);
  hdf_commit(file);
  c->saved_at = seconds_now();
  profile_enter(&context->profile, outer);
  context->may_stop = true;
  stop_if_asked(context);
}
