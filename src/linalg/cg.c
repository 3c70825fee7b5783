#include "linalg/cg.h"

#include "base/comm.h"

#include <math.h>

static double shared_dot(exptt_context *context, matrix a, matrix b) {
  return comm_root_value(context, matrix_dot(a, b));
}

static matrix preconditioned(pool *out, cg_system system, matrix residual) {
  return system.precondition ? system.precondition(out, system.data, residual)
                             : matrix_clone(out, residual);
}

cg_result conjugate_gradients(pool *parent, cg_system system, cg_goal goal, matrix x,
                              matrix residual) {
  exptt_context *context = pool_context(parent);
  pool *scratch = pool_new(parent), *step = pool_new(scratch);
  matrix direction = preconditioned(scratch, system, residual);
  double square = shared_dot(context, residual, direction);
  double enough = fmax(goal.accuracy * goal.accuracy * shared_dot(context, x, x),
                       goal.reduction * goal.reduction * square);
  int64_t steps = 0;
  for (; steps < goal.max_steps && square > enough; steps++) {
    pool_clear(step);
    matrix image = system.apply(step, system.data, direction);
    double curvature = shared_dot(context, direction, image), before = square;
    if (!(curvature > 0))
      break;
    matrix_add(x, square / curvature, direction);
    matrix_add(residual, -square / curvature, image);
    matrix smoothed = preconditioned(step, system, residual);
    square = shared_dot(context, residual, smoothed);
    matrix_scale(direction, square / before);
    matrix_add(direction, 1, smoothed);
  }
  pool_free(scratch);
  return (cg_result){square <= enough, steps};
}
