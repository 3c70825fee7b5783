/* With whole pieces, each process solves for its share of the samples; otherwise all solve for
 * each. */
#include "flow/darcy_samples.h"

#include "base/caller_rows.h"
#include "base/comm.h"
#include "base/progress_meter.h"
#include "flow/flow_checkpoint.h"
#include "flow/problem.h"
#include "linalg/tall.h"
#include "tt/evaluate.h"
#include "tt/own_laws.h"

#include <exptt/likelihood.h>
#include <inttypes.h>
#include <math.h>

/* Two exact solves agree to this share of the heads. */
static const double SAME_SOLVE = 1e-6;

/* (y.rows, this process's sensors or points), for as many points y as one round takes. */
static matrix solve_round(pool *out, const flow_problem *p, const sensor_set *sensors, matrix y,
                          int64_t first) {
  exptt_context *context = pool_context(out);
  int64_t points = p->piece->source->point_count;
  range mine = p->piece->is_whole ? my_part(context, y.rows) : (range){0, y.rows};
  matrix heads = problem_solve(p, matrix_rows(y, mine.first, mine.count), first + mine.first,
                               matrix_unset(out, mine.count, p->outlets));
  problem_add_lift(p, heads);
  if (!p->piece->is_whole)
    heads = piece_rows_to_source(out, p->piece, heads);
  if (sensors->count > 0)
    heads = sensor_rows(out, sensors, heads,
                        p->piece->is_whole ? (range){0, points} : my_part(context, points));
  matrix values = matrix_transposed(out, heads);
  if (p->piece->is_whole)
    values = comm_gather_rows(out, values);
  else if (sensors->count > 0)
    comm_sum_matrix(context, values);
  else
    return values;
  range nodes = my_part(context, values.cols);
  return matrix_cols(values, nodes.first, nodes.count);
}

/* Fills in the samples that the checkpoint has, and returns their number. The first is solved for
 * again, since a file of format version 2 does not sign the cells. */
static int64_t resume(pool *parent, checkpoint *c, const flow_problem *p, const sensor_set *sensors,
                      exptt_samples *s) {
  exptt_context *context = pool_context(parent);
  pool *scratch = pool_new(parent);
  const exptt_mesh *mesh = p->piece->source;
  matrix places = sensor_rows(scratch, sensors, mesh->points, my_part(context, mesh->point_count));
  comm_sum_matrix(context, places);
  checkpoint_sign(c, my_rows(context, places));
  checkpoint_sign(c, my_rows(context, s->points));
  int64_t done = 0;
  matrix saved = flow_state_load(scratch, c, s->nodes).rows;
  if (saved.cols > 0) {
    done = imin(saved.cols, s->values.rows);
    matrix_copy_transposed(matrix_rows(s->values, 0, done), matrix_cols(saved, 0, done));
    matrix first = matrix_rows(s->values, 0, 1);
    matrix change = solve_round(scratch, p, sensors, matrix_rows(s->points, 0, 1), 0);
    matrix_add(change, -1, first);
    matrix offsets = matrix_filled(scratch, 1, first.cols, -p->datum);
    matrix_add(offsets, 1, first);
    if (comm_max_of(context, matrix_largest(change)) >
        SAME_SOLVE * comm_max_of(context, matrix_largest(offsets)) + 1e-14 * fabs(p->datum))
      checkpoint_refuse(c, "another problem");
    log_line(context, "resuming after %" PRId64 " solves", done);
  }
  pool_free(scratch);
  return done;
}

/* A checkpoint holds all samples so far. So without an interval, it waits until they have doubled.
 */
static void save_if_due(pool *scratch, checkpoint *c, matrix values, int64_t *saved) {
  if (checkpoint_is_due(c, c->options.interval > 0 || values.rows >= 2 * *saved ? 0 : INFINITY)) {
    *saved = values.rows;
    flow_state_save(c, (flow_state){matrix_transposed(scratch, values),
                                    matrix_filled(scratch, 1, 1, (double)values.rows)});
  }
}

exptt_samples *darcy_samples(pool *out, const exptt_mesh *mesh, const train *h,
                             const exptt_sensors *given, const exptt_settings *settings,
                             checkpoint_options saving) {
  require_linear_cells(mesh, "the Darcy solve");
  sensor_set located = sensors_in_mesh(out, mesh, given, settings), *sensors = &located;
  exptt_context *context = pool_context(out);
  pool *scratch = pool_new(out);
  int64_t count = settings_integer(settings, "darcy.samples");
  exptt_samples *s = samples_new(out, count, h->modes,
                                 sensors->count > 0 ? sensors->count : mesh->point_count, "");
  random_stream stream =
      random_open((uint64_t)settings_integer(settings, "solver.seed"), "darcy", 0);
  matrix_copy(s->points, train_draw_points(scratch, h, &stream, count));
  log_field field = log_field_at_nodes(scratch, mesh, h);
  flow_conditions conditions = conditions_from(scratch, mesh, settings);
  checkpoint *c = flow_checkpoint(scratch, saving, "darcy", mesh, h, &conditions);
  const flow_problem *p = problem_new(scratch, mesh, field, &conditions, settings, EXACT_SOLVES);
  int64_t saved = saving.path ? resume(scratch, c, p, sensors, s) : 0;
  int64_t step = (int64_t)LANES * (p->piece->is_whole ? context->size : 1);
  progress_meter loop = meter_begin(context, "Darcy solves", (double)count);
  for (int64_t first = saved; first < count; first += step) {
    pool *round = pool_new(scratch);
    matrix_copy(matrix_block(s->values, first, step),
                solve_round(round, p, sensors, matrix_block(s->points, first, step), first));
    if (first + step < count)
      save_if_due(round, c, matrix_rows(s->values, 0, first + step), &saved);
    pool_free(round);
    meter_at(&loop, (double)imin(first + step, count));
  }
  meter_end(&loop);
  pool_free(scratch);
  restore_own_units(h, s->points);
  return s;
}

exptt_status exptt_darcy_sample_at(const exptt_mesh *mesh, const exptt_train *h,
                                   const exptt_sensors *sensors, const exptt_settings *settings,
                                   exptt_samples **result) {
  COLLECTIVE_CALL(call, CONTEXT_OF(mesh));
  REQUIRE_ARGUMENT(call.context, h);
  REQUIRE_ARGUMENT(call.context, result);
  require_on_all_or_none(call.context, sensors, "sensors");
  return HAND_OVER(call,
                   darcy_samples(call.memory, mesh, h, sensors, settings, (checkpoint_options){0}),
                   result);
}

exptt_status exptt_darcy_sample_resumable(const exptt_mesh *mesh, const exptt_train *h,
                                          const exptt_settings *settings, exptt_samples **result) {
  COLLECTIVE_CALL(call, CONTEXT_OF(mesh));
  REQUIRE_ARGUMENT(call.context, h);
  REQUIRE_ARGUMENT(call.context, result);
  return HAND_OVER(
      call, darcy_samples(call.memory, mesh, h, NULL, settings, checkpoint_options_from(settings)),
      result);
}

exptt_status exptt_darcy_sample(const exptt_mesh *mesh, const exptt_train *h,
                                const exptt_settings *settings, exptt_samples **result) {
  return exptt_darcy_sample_at(mesh, h, NULL, settings, result);
}
