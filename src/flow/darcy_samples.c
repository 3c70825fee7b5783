/* Samples of the Darcy solution for a random coefficient kappa = exp(h). Each process holds the
 * whole mesh, and solves for its share of the samples. */
#include "base/caller_rows.h"
#include "base/comm.h"
#include "fit/samples.h"
#include "flow/darcy.h"
#include "mesh/sensor_input.h"
#include "tt/evaluate.h"
#include "tt/own_laws.h"
#include "tt/rows.h"

#include <exptt/likelihood.h>
#include <inttypes.h>
#include <math.h>

/* A round exchanges at most this many values, and gives a process at most this many samples. */
enum { ROUND_VALUES = 1 << 22, ROUND_SAMPLES = 64 };

/* (points): a + b . x, for the numbers a, b_1, b_2, ... of a key. */
static double *affine_values(pool *out, const exptt_mesh *whole, const exptt_settings *settings,
                             const char *key) {
  int64_t count = 0;
  const double *numbers = settings_numbers(out, settings, key, &count);
  if (count > 1 + whole->points.cols)
    refuse(pool_context(out), "%s takes a constant and at most %" PRId64 " slopes, not %" PRId64,
           key, whole->points.cols, count - 1);
  double *values = NEW(out, double, whole->point_count);
  for (int64_t j = 0; j < whole->point_count; j++)
    values[j] = numbers[0] + vector_dot(numbers + 1, matrix_row(whole->points, j), count - 1);
  return values;
}

/* (y.rows, sensors or points); `first` is the number of the first sample. */
static matrix solve_at(pool *out, darcy_solver *solver, const train *h, const sensor_set *sensors,
                       matrix y, int64_t first) {
  matrix kappa = matrix_unset(out, y.rows, h->nodes), w = matrix_unset(out, y.rows, h->nodes);
  train_evaluate(out, h, y, kappa);
  for (int64_t i = 0; i < y.rows; i++) {
    for (int64_t j = 0; j < h->nodes; j++)
      AT(kappa, i, j) = exp(AT(kappa, i, j));
    if (!darcy_solve(solver, matrix_row(kappa, i), matrix_row(w, i)))
      refuse(pool_context(out),
             "in sample %" PRId64 " the coefficient exp(h) is too large, too small or too uneven "
             "for the Darcy solve; lower the field's mean or variance",
             first + i);
  }
  if (sensors->count == 0)
    return w;
  return matrix_transposed(
      out, sensor_rows(out, sensors, matrix_transposed(out, w), (range){0, h->nodes}));
}

static exptt_samples *sample_darcy(pool *out, const exptt_mesh *whole, const train *h,
                                   const sensor_set *sensors, const exptt_settings *settings) {
  exptt_context *context = pool_context(out);
  pool *scratch = pool_new(out);
  int64_t count = settings_integer(settings, "darcy.samples");
  exptt_samples *s =
      samples_new(out, count, h->modes, sensors->count > 0 ? sensors->count : h->nodes, "");
  random_stream stream =
      random_open((uint64_t)settings_integer(settings, "solver.seed"), "darcy", 0);
  matrix_copy(s->points, train_draw_points(scratch, h, &stream, count));
  darcy_solver *solver =
      darcy_new(scratch, whole, affine_values(scratch, whole, settings, "darcy.source"),
                affine_values(scratch, whole, settings, "darcy.boundary"));
  const train *everywhere = train_gathered(scratch, h);
  int64_t step = context->size * iclamp(ROUND_VALUES / h->nodes / context->size, 1, ROUND_SAMPLES);
  range nodes = my_part(context, s->nodes);
  for (int64_t first = 0; first < count; first += step) {
    pool *round = pool_new(scratch);
    range mine = my_part(context, imin(step, count - first));
    matrix y = matrix_rows(s->points, first + mine.first, mine.count);
    matrix values = comm_gather_rows(
        round, solve_at(round, solver, everywhere, sensors, y, first + mine.first));
    matrix_copy(matrix_block(s->values, first, step),
                matrix_cols(values, nodes.first, nodes.count));
    pool_free(round);
  }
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
  const exptt_mesh *whole = gather_linear_mesh(call.memory, mesh, "the Darcy solve");
  mesh_require_nodes(mesh, h->nodes, "the exponent");
  sensor_set located = sensors_in_mesh(call.memory, whole, sensors, settings);
  return HAND_OVER(call, sample_darcy(call.memory, whole, h, &located, settings), result);
}

exptt_status exptt_darcy_sample(const exptt_mesh *mesh, const exptt_train *h,
                                const exptt_settings *settings, exptt_samples **result) {
  return exptt_darcy_sample_at(mesh, h, NULL, settings, result);
}
