/* Makes and destroys the handles of <exptt/holonomic.h>. */
#include "base/call.h"
#include "holonomic/series.h"

#include <inttypes.h>
#include <math.h>

exptt_status exptt_holonomic_create(exptt_context *context, int64_t order, int64_t degree,
                                    const double *coefficients, double point, const double *values,
                                    exptt_holonomic **result) {
  LOCAL_CALL(call, context);
  REQUIRE_ARGUMENT(context, coefficients);
  REQUIRE_ARGUMENT(context, values);
  REQUIRE_ARGUMENT(context, result);
  if (order < 1 || order > ORDER_LIMIT || degree < 0 || degree > DEGREE_LIMIT)
    refuse(context,
           "the equation has order %" PRId64 " and degree %" PRId64
           "; they must be from 1 to %d and from 0 to %d",
           order, degree, ORDER_LIMIT, DEGREE_LIMIT);
  holonomic *w = holonomic_new(call.memory, "the solution of the equation", order, degree);
  matrix_copy(w->coefficients, matrix_view((double *)coefficients, order + 1, degree + 1));
  w->point = point;
  w->values = pool_copy(w->memory, values, order, sizeof(double));
  if (!matrix_is_finite(w->coefficients) || !matrix_is_finite(matrix_view(w->values, 1, order)) ||
      !isfinite(point))
    refuse(context, "the equation or its initial values hold a NaN or an infinity");
  if (matrix_largest(matrix_rows(w->coefficients, order, 1)) == 0)
    refuse(context, "the coefficient of the highest derivative is 0; lower the order");
  series_require_start(call.memory, w);
  return HAND_OVER(call, w, result);
}

exptt_status exptt_holonomic_named(exptt_context *context, const char *name,
                                   exptt_holonomic **result) {
  LOCAL_CALL(call, context);
  REQUIRE_ARGUMENT(context, name);
  REQUIRE_ARGUMENT(context, result);
  return HAND_OVER(call, builtin_function(call.memory, name), result);
}

void exptt_holonomic_destroy(exptt_holonomic **w) {
  DESTROY_HANDLE(w);
}
