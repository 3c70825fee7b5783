/* A truncation error d adds about (gain d)^2 to the squared residual. The gain depends on the
 * degrees that are cut, so each attempt measures it for the next. */
#include "function/trim.h"

#include "tt/orthogonal.h"
#include "tt/round.h"

#include <math.h>

static const double FIRST_GAIN = 2;
/* Relative to the goal: the aim, and the least residual that leaves nothing worth another attempt.
 */
static const double AIM = 0.92, CLOSE_ENOUGH = 0.7;
enum { ATTEMPTS = 4 };

candidate trim_candidate(pool *out, const exponent *e, const train *u, double residual, double goal,
                         int64_t max_rank) {
  profile *timing = &pool_context(out)->profile;
  const char *outer = profile_enter(timing, "rounding");
  pool *scratch = pool_new(out);
  rounding_plan plan = rounding_prepare(scratch, u->spatial, u->cores, u->modes);
  double room =
      sqrt(fmax(pow(AIM * goal, 2) - residual * residual, (goal * goal - residual * residual) / 2));
  double tolerance = room > 0 ? room / FIRST_GAIN : residual / 100;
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
    if (!fits && cut.error < goal / 1000)
      break;
    tolerance = fits ? tolerance * fmin(room / added, 3)
                     : cut.error * fmin(room / added, 0.8) / (attempt + 2 == ATTEMPTS ? 10 : 1);
  }
  pool_free(scratch);
  profile_enter(timing, outer);
  return best;
}
