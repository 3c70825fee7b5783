#include "exp/trim.h"

#include "tt/orthogonal.h"
#include "tt/round_to_goal.h"

#include <math.h>

/* What is cut lies near the highest degree, where N is large, and so is the gradient of a curved h.
 * A wrong guess costs one more trial. */
static double guessed_gain(const exponent *e, const train *u) {
  double number = 10,
         steepness = exponent_has_basis(e, EXPTT_LEGENDRE) ? 0 : fmin(e->curvature / 3, 3);
  for (int64_t m = 0; m < u->modes; m++)
    number = fmax(number, basis_eigenvalue(u->cores[m].basis, u->cores[m].size));
  return 0.58 * sqrt(number) * (1 + steepness);
}

static judged_train by_residual(void *e, train *trial) {
  train_normalise_rows(trial);
  residuals r = measure_residuals(trial->memory, e, trial, EFFORT_SOLVER);
  return (judged_train){trial, r.estimate, pool_copy(trial->memory, &r, 1, sizeof r)};
}

candidate trim_candidate(pool *out, const exponent *e, const train *u, double estimate, double goal,
                         int64_t max_rank) {
  judged_train best = round_to_goal(
      out, u,
      (rounding_goal){estimate, goal, guessed_gain(e, u), max_rank, by_residual, (void *)e});
  return (candidate){best.u, *(const residuals *)best.verdict};
}
