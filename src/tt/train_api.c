/* The public functions of trains: they check their arguments and call the rest of tt/. */
#include "base/size_limits.h"
#include "io/table.h"
#include "tt/affine.h"
#include "tt/algebra.h"
#include "tt/evaluate.h"
#include "tt/orthogonal.h"
#include "tt/own_laws.h"
#include "tt/round.h"
#include "tt/round_nodes.h"
#include "tt/rows.h"

#include <exptt/files.h>
#include <inttypes.h>
#include <math.h>

/* A sum weighs its terms by log_scale. Beyond this, a weight may underflow although the term's
 * cores make up for it. */
static const double SAFE_LOG_SCALE = 150;

static core *borrowed_cores(pool *out, const exptt_core *cores, int64_t modes) {
  core *views = NEW(out, core, iclamp(modes, 0, MODE_LIMIT));
  for (int64_t m = 0; m < modes && modes <= MODE_LIMIT; m++) {
    exptt_core c = cores[m];
    if (!c.data)
      refuse(pool_context(out), "core %" PRId64 " has no data", m);
    views[m] = (core){(double *)c.data, c.left, c.size, c.right, c.basis};
  }
  return views;
}

exptt_status exptt_train_create(exptt_context *context, int64_t modes, const exptt_core *cores,
                                int64_t nodes, const double *spatial, const double *log_scale,
                                exptt_train **result) {
  COLLECTIVE_CALL(call, context);
  REQUIRE_ARGUMENT(context, cores);
  REQUIRE_ARGUMENT(context, result);
  const core *views = borrowed_cores(call.memory, cores, modes);
  require_shapes(context, views, modes, nodes == 0 ? 1 : nodes, "");
  if (nodes == 0 && (views[0].left != 1 || spatial || log_scale))
    refuse(context, "a scalar function starts with rank 1, and takes no spatial rows or log_scale");
  train *t =
      nodes == 0 ? train_new_scalar(call.memory, modes) : train_new(call.memory, modes, nodes);
  t->spatial = matrix_filled(t->memory, t->spatial.rows, views[0].left, 1);
  if (nodes > 0 && t->spatial.rows > 0) {
    REQUIRE_ARGUMENT(context, spatial);
    matrix_copy(t->spatial, matrix_view((double *)spatial, t->spatial.rows, t->spatial.cols));
  }
  for (int64_t j = 0; log_scale && j < t->spatial.rows; j++)
    t->log_scale[j] = log_scale[j];
  for (int64_t m = 0; m < modes; m++)
    t->cores[m] = core_clone(t->memory, views[m]);
  train_require_finite(t, "");
  return HAND_OVER(call, t, result);
}

void exptt_train_destroy(exptt_train **t) {
  DESTROY_HANDLE(t);
}

int64_t exptt_train_modes(const exptt_train *t) {
  return t ? t->modes : 0;
}

int64_t exptt_train_nodes(const exptt_train *t) {
  return t ? t->nodes : 0;
}

exptt_status exptt_train_core(const exptt_train *t, int64_t mode, exptt_core *view) {
  LOCAL_CALL(call, CONTEXT_OF(t));
  REQUIRE_ARGUMENT(call.context, view);
  if (mode < 0 || mode >= t->modes)
    refuse(call.context, "there is no core %" PRId64 " in a train of %" PRId64 " modes", mode,
           t->modes);
  core c = t->cores[mode] = train_core(t->memory, t, mode); /* the view lasts with the train */
  *view = (exptt_core){c.left, c.size, c.right, c.basis, c.data};
  return call_end(&call);
}

const double *exptt_train_spatial(const exptt_train *t) {
  return t ? t->spatial.data : NULL;
}

const double *exptt_train_log_scale(const exptt_train *t) {
  return t ? t->log_scale : NULL;
}

exptt_status exptt_train_describe(const exptt_train *t, exptt_report *report) {
  LOCAL_CALL(call, CONTEXT_OF(t));
  train_describe(t, report);
  return call_end(&call);
}

static void prepare_operands(pool *out, const train **a, const train **b, const void *result) {
  if (!*b)
    refuse(pool_context(out), "the second train, b, is null");
  REQUIRE_ARGUMENT(pool_context(out), result);
  train_require_alike(*a, *b, "");
  *a = train_formed(out, *a);
  *b = train_formed(out, *b);
}

exptt_status exptt_train_sum(const exptt_train *a, const exptt_train *b, exptt_train **result) {
  COLLECTIVE_CALL(call, CONTEXT_OF(a));
  prepare_operands(call.memory, &a, &b, result);
  bool is_safe = fmax(train_largest_log_scale(a), train_largest_log_scale(b)) <= SAFE_LOG_SCALE;
  train *sum = train_sum(call.memory, 1, is_safe ? a : train_right_orthogonal(call.memory, a), 1,
                         is_safe ? b : train_right_orthogonal(call.memory, b));
  require_shapes(call.context, sum->cores, sum->modes, sum->nodes, "the sum is too large: ");
  return HAND_OVER(call, train_take_variables(sum, a), result);
}

exptt_status exptt_train_scale(const exptt_train *a, double factor, exptt_train **result) {
  COLLECTIVE_CALL(call, CONTEXT_OF(a));
  REQUIRE_ARGUMENT(call.context, result);
  if (!isfinite(factor))
    refuse(call.context, "the factor %g is not finite", factor);
  a = train_formed(call.memory, a);
  return HAND_OVER(call, train_take_variables(train_scaled(call.memory, a, factor), a), result);
}

exptt_status exptt_train_product(const exptt_train *a, const exptt_train *b, exptt_train **result) {
  COLLECTIVE_CALL(call, CONTEXT_OF(a));
  prepare_operands(call.memory, &a, &b, result);
  return HAND_OVER(call, train_take_variables(train_product(call.memory, a, b), a), result);
}

exptt_status exptt_train_dot(const exptt_train *a, const exptt_train *b, double *value,
                             double *log_scale) {
  COLLECTIVE_CALL(call, CONTEXT_OF(a));
  prepare_operands(call.memory, &a, &b, value);
  REQUIRE_ARGUMENT(call.context, log_scale);
  scaled_number dot = train_dot(call.memory, a, b);
  *value = dot.value;
  *log_scale = dot.log_scale;
  return call_end(&call);
}

exptt_status exptt_train_orthogonalize(const exptt_train *a, exptt_train **result) {
  COLLECTIVE_CALL(call, CONTEXT_OF(a));
  REQUIRE_ARGUMENT(call.context, result);
  a = train_formed(call.memory, a);
  return HAND_OVER(call, train_take_variables(train_left_orthogonal(call.memory, a), a), result);
}

exptt_status exptt_train_round(const exptt_train *a, double tolerance, exptt_train **result) {
  COLLECTIVE_CALL(call, CONTEXT_OF(a));
  REQUIRE_ARGUMENT(call.context, result);
  if (!(tolerance >= 0 && tolerance <= 1))
    refuse(call.context, "the tolerance must lie between 0 and 1, not %g", tolerance);
  a = train_formed(call.memory, a);
  return HAND_OVER(call, train_take_variables(train_round(call.memory, a, tolerance), a), result);
}

exptt_status exptt_train_evaluate(const exptt_train *t, int64_t samples, const double *points,
                                  double *values) {
  LOCAL_CALL(call, CONTEXT_OF(t));
  if (samples < 0 || samples > LOCAL_NODE_LIMIT)
    refuse(call.context, "one call evaluates from 0 to %d points, not %" PRId64, LOCAL_NODE_LIMIT,
           samples);
  if (samples > 0 && t->spatial.rows > 0) {
    REQUIRE_ARGUMENT(call.context, points);
    REQUIRE_ARGUMENT(call.context, values);
    matrix y = matrix_view((double *)points, samples, t->modes);
    if (!matrix_is_finite(y))
      refuse(call.context, "a point has a coordinate that is not finite");
    train_evaluate(call.memory, t, standard_points(call.memory, t, y, ""),
                   matrix_view(values, samples, t->spatial.rows));
  }
  return call_end(&call);
}

exptt_status exptt_table_read_points(const exptt_train *t, const char *path, exptt_table **result) {
  COLLECTIVE_CALL(call, CONTEXT_OF(t));
  REQUIRE_ARGUMENT(call.context, path);
  REQUIRE_ARGUMENT(call.context, result);
  pool *memory = pool_new(call.memory);
  matrix points = table_read_columns(memory, path, t->modes, t->names);
  return HAND_OVER(call, table_handle(memory, points), result);
}
