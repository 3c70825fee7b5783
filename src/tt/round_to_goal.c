#include "tt/round_to_goal.h"

#include "basis/basis.h"
#include "tt/round.h"

#include <math.h>

/* Relative to the goal: the aim, the least error that is not worth another trial, and the error
 * assumed of an unmeasured train. */
static const double AIM = 0.92, CLOSE_ENOUGH = 0.55, ASSUMED_ERROR = 0.4;
/* A guessed gain, or a measured one at another cut, is right within this factor. */
static const double GAIN_SPREAD = 3;
enum { TRIALS = 4 };

double gradient_gain(const train *u) {
  double eigenvalue = 10;
  for (int64_t m = 0; m < u->modes; m++)
    eigenvalue = fmax(eigenvalue, basis_eigenvalue(u->cores[m].basis, u->cores[m].size));
  return sqrt(eigenvalue / 3);
}

judged_train round_to_goal(pool *out, const train *u, rounding_goal wish) {
  profile *timing = &pool_context(out)->profile;
  const char *outer = profile_enter(timing, "rounding");
  pool *scratch = pool_new(out);
  rounding_plan plan = rounding_prepare(scratch, u->spatial, u->cores, u->modes);
  double goal = wish.goal, before = isnan(wish.error) ? ASSUMED_ERROR * goal : wish.error;
  double room =
      sqrt(fmax(pow(AIM * goal, 2) - before * before, (goal * goal - before * before) / 2));
  double tolerance = room > 0 ? room / wish.gain : before / 100;
  judged_train best = {.error = INFINITY};
  for (int trial = 0; trial < TRIALS; trial++) {
    truncation cut = rounding_truncate(scratch, &plan, tolerance, wish.max_rank);
    judged_train tried = wish.judge(wish.data, train_truncated(out, u, &cut));
    bool fits = tried.error <= goal, keeps = fits || !(best.error <= goal);
    train_free(keeps ? best.u : tried.u);
    best = keeps ? tried : best;
    /* A cut far below its tolerance has met a step in the singular values. */
    bool finished = fits && (tried.error > CLOSE_ENOUGH * goal || cut.error < tolerance / 4);
    bool start_missed =
        isnan(wish.error) && !(tried.error < hypot(goal, GAIN_SPREAD * wish.gain * cut.error));
    if (finished || start_missed || !(room > 0) || (trial > 0 && best.error <= goal))
      break;
    double step = room / sqrt(fmax(tried.error * tried.error - before * before, 0));
    tolerance = fits ? tolerance * fmin(step, GAIN_SPREAD) : cut.error * fmin(step, 0.8);
    if (trial + 2 == TRIALS) /* the last trial must not miss */
      tolerance /= GAIN_SPREAD * GAIN_SPREAD;
  }
  pool_free(scratch);
  profile_enter(timing, outer);
  return best;
}
