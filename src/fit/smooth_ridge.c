/* The prior variance is (1 + degree)^-power. The noise is the one at which the solution depends
 * least on it (quasi-optimality). The error is estimated by how much the solution changes with the
 * noise, and with the power. */
#include "fit/smooth_ridge.h"

#include "base/comm.h"
#include "linalg/least_squares.h"

#include <math.h>

/* For normal variables, this is about the norm of the fifth derivative. */
static const double POWER = 5;
/* sigma at the start, and its factor in a step. */
static const double FIRST_NOISE = 3, NOISE_STEP = 0.33;
/* The true error is mostly below the changes. */
static const double MARGIN = 2;
enum { STEPS = 15, PATIENCE = 5 };

static matrix solved(pool *out, ridge_problem problem, int step, double power) {
  int64_t count = problem.terms->count;
  double *damping = NEW(out, double, count);
  for (int64_t t = 1; t < count; t++)
    damping[t] = FIRST_NOISE * pow(NOISE_STEP, step) *
                 pow((double)(1 + term_degree(problem.terms, t)), power / 2);
  return damped_least_squares(out, problem.triangle, damping, count, NULL);
}

static double distance(pool *scratch, matrix a, matrix b) {
  matrix difference = matrix_clone(scratch, a);
  matrix_add(difference, -1, b);
  return comm_root_value(pool_context(scratch), matrix_norm(difference));
}

void try_smooth_ridge(pool *parent, ridge_problem problem, double least_unseen,
                      ridge_solution *solution) {
  /* With hardly more equations than terms, the solution interpolates and stops changing. */
  if (2 * (double)problem.terms->count > problem.equations)
    return;
  pool *scratch = pool_new(parent);
  matrix path[STEPS];
  double least = INFINITY, earlier = INFINITY;
  int best = 1;
  for (int step = 0; step < STEPS && step <= best + PATIENCE; step++) {
    path[step] = solved(scratch, problem, step, POWER);
    double change = step > 0 ? distance(scratch, path[step - 1], path[step]) : INFINITY;
    if (hypot(earlier, change) < least) {
      least = hypot(earlier, change);
      best = step - 1;
    }
    earlier = change;
  }
  double unseen = MARGIN * hypot(least, distance(scratch, path[best],
                                                 solved(scratch, problem, best - 1, POWER - 1)));
  if (unseen < solution->unseen) {
    solution->unseen = fmax(unseen, least_unseen);
    matrix_copy(solution->coefficients, comm_share(scratch, path[best], 0));
  }
  pool_free(scratch);
}
