/* A truncation error d adds about (gain d)^2 to the squared residual. The gain depends on the
 * degrees that are cut, so each attempt measures it for the next. */
#include "exp/trim.h"

#include "tt/orthogonal.h"
#include "tt/round.h"

#include <math.h>

/* Relative to the goal: the aim, and the least residual that leaves nothing worth another attempt.
 */
static const double AIM = 0.92, CLOSE_ENOUGH = 0.55;
static const double GUESSED_RESIDUAL = 0.4;
enum { ATTEMPTS = 4 };

/* What is cut lies near the highest degree, where N is large, and so is the gradient of a curved h.
 */
static double guessed_gain(const exponent *e, const train *u) {
  double number = 10,
         steepness = exponent_has_basis(e, EXPTT_LEGENDRE) ? 0 : fmin(e->curvature / 3, 3);
  for (int64_t m = 0; m < u->modes; m++)
    number = fmax(number, basis_eigenvalue(u->cores[m].basis, u->cores[m].size));
  return 0.58 * sqrt(number) * (1 + steepness);
}

static candidate trim(pool *out, const exponent *e, const train *u, double residual, bool guessed,
                      double goal, int64_t max_rank) {
  profile *timing = &pool_context(out)->profile;
  const char *outer = profile_enter(timing, "rounding");
  pool *scratch = pool_new(out);
  rounding_plan plan = rounding_prepare(scratch, u->spatial, u->cores, u->modes);
  double room =
      sqrt(fmax(pow(AIM * goal, 2) - residual * residual, (goal * goal - residual * residual) / 2));
  double tolerance = room > 0 ? room / guessed_gain(e, u) : residual / 100;
  candidate best = {0};
  for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
    truncation cut = rounding_truncate(scratch, &plan, tolerance, max_rank);
    candidate tried = {.u = train_truncated(out, u, &cut)};
    train_normalise_rows(tried.u);
    tried.r = measure_residuals(tried.u->memory, e, tried.u, EFFORT_SOLVER);
    double reached = tried.r.larger;
    bool fits = reached <= goal, had_one = best.u && best.r.larger <= goal;
    bool better = !best.u || (fits ? !had_one || reached > best.r.larger : !had_one);
    train_free(better ? best.u : tried.u);
    best = better ? tried : best;
    /* A rounding that used little of its tolerance has met a step in the singular values. */
    if (!(room > 0) || had_one || (fits && (reached > CLOSE_ENOUGH * goal || attempt > 0)))
      break;
    double added = sqrt(fmax(reached * reached - residual * residual, 0));
    if (fits && cut.error < tolerance / 4)
      break;
    /* Rounding is not to blame for so wide a miss. */
    if (!fits &&
        (cut.error < goal / 1000 || (guessed && reached > (attempt == 0 ? 2.5 : 1.2) * goal)))
      break;
    tolerance = fits ? tolerance * fmin(room / added, 3)
                     : cut.error * fmin(room / added, 0.8) / (attempt + 2 == ATTEMPTS ? 10 : 1);
  }
  pool_free(scratch);
  profile_enter(timing, outer);
  return best;
}

candidate trim_candidate(pool *out, const exponent *e, const train *u, double residual, double goal,
                         int64_t max_rank) {
  return trim(out, e, u, residual, false, goal, max_rank);
}

candidate trim_unmeasured(pool *out, const exponent *e, const train *u, double goal,
                          int64_t max_rank) {
  return trim(out, e, u, GUESSED_RESIDUAL * goal, true, goal, max_rank);
}
