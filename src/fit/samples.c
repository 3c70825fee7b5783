#include "fit/samples.h"

#include "base/size_limits.h"

#include <inttypes.h>
#include <math.h>

exptt_samples *samples_new(pool *out, int64_t count, int64_t modes, int64_t nodes,
                           const char *place) {
  exptt_context *context = pool_context(out);
  if (count < 1 || count > LOCAL_NODE_LIMIT || modes < 1 || modes > MODE_LIMIT || nodes < 0 ||
      nodes / context->size > LOCAL_NODE_LIMIT)
    refuse(context,
           "%sthere are %" PRId64 " samples of %" PRId64 " variables and %" PRId64
           " nodes; the limits are 1 to %d samples and 1 to %d variables",
           place, count, modes, nodes, LOCAL_NODE_LIMIT, MODE_LIMIT);
  pool *memory = pool_new(out);
  exptt_samples *s = NEW(memory, exptt_samples, 1);
  *s = (exptt_samples){memory,
                       imax(nodes, 1),
                       nodes == 0,
                       matrix_unset(memory, count, modes),
                       matrix_unset(memory, count, my_part(context, imax(nodes, 1)).count),
                       .names = NULL};
  return s;
}

const char *samples_input_name(pool *out, const exptt_samples *s, int64_t mode) {
  return s->names ? s->names[mode] : pool_format(out, "%" PRId64, mode + 1);
}

static void require_finite(exptt_context *context, matrix a, int64_t first_column,
                           const char *place, const char *name) {
  for (int64_t i = 0; i < a.rows; i++)
    for (int64_t j = 0; j < a.cols; j++)
      if (!isfinite(AT(a, i, j)))
        refuse(context, "%s%s[%" PRId64 ", %" PRId64 "] is %s", place, name, i, first_column + j,
               isnan(AT(a, i, j)) ? "NaN" : "infinite");
}

void samples_require_finite(const exptt_samples *s, const char *place) {
  exptt_context *context = pool_context(s->memory);
  require_finite(context, s->points, 0, place, "y");
  require_finite(context, s->values, my_part(context, s->nodes).first, place, "values");
}

exptt_status exptt_samples_create(exptt_context *context, int64_t samples, int64_t modes,
                                  const double *points, int64_t nodes, const double *values,
                                  exptt_samples **result) {
  COLLECTIVE_CALL(call, context);
  REQUIRE_ARGUMENT(context, points);
  REQUIRE_ARGUMENT(context, result);
  exptt_samples *s = samples_new(call.memory, samples, modes, nodes, "");
  matrix_copy(s->points, matrix_view((double *)points, samples, modes));
  if (s->values.cols > 0) {
    REQUIRE_ARGUMENT(context, values);
    matrix_copy(s->values, matrix_view((double *)values, samples, s->values.cols));
  }
  samples_require_finite(s, "");
  return HAND_OVER(call, s, result);
}

const double *exptt_samples_points(const exptt_samples *samples, int64_t *count, int64_t *modes) {
  matrix points = samples ? samples->points : (matrix){0};
  if (count)
    *count = points.rows;
  if (modes)
    *modes = points.cols;
  return points.data;
}

const double *exptt_samples_values(const exptt_samples *samples, int64_t *nodes) {
  if (nodes)
    *nodes = samples ? samples->nodes : 0;
  return samples ? samples->values.data : NULL;
}

void exptt_samples_destroy(exptt_samples **samples) {
  DESTROY_HANDLE(samples);
}
