#include "fit/fit_search.h"

#include "base/round_off.h"
#include "fit/fit_descent.h"
#include "fit/fit_sweep.h"
#include "fit/low_rank.h"
#include "fit/sparse_fit.h"
#include "tt/algebra.h"

#include <inttypes.h>
#include <math.h>

/* Relative to the tolerance. Errors have heavy tails, so a user's own samples may find more. */
static const double GOAL = 0.1;
/* The factor of the error that counts as a gain. */
static const double GAIN = 0.7;
/* The sweeps that a descent must leave, since its model has no unseen error without them. */
enum { RIDGE_SWEEPS = 2 };
/* The highest rank that gets a try of its own: that of two products and an offset. */
enum { LOW_RANK = 3 };
/* Values with a larger kurtosis grow fast beyond the samples. The exponential law has 9. */
static const double HEAVY_KURTOSIS = 10;

typedef struct {
  descent descent;
  fitted_model safest; /* the best by both errors */
  bool has_heavy_tails;
} search;

static double distance(pool *parent, const train *a, const train *b) {
  pool *scratch = pool_new(parent);
  double norm = model_norm(scratch, train_sum(scratch, 1, a, -1, b));
  pool_free(scratch);
  return norm;
}

/* With an unseen error that has grown by the distance from another model. */
static fitted_model moved(const descent *d, train *model, const train *from, double unseen) {
  double held_out = model_error(d->memory, &d->data->held_out, model);
  return (fitted_model){model, held_out, hypot(unseen, distance(d->memory, model, from))};
}

/* Under heavy tails a model that is closer to the samples also knows more of what lies beyond them,
 * so the safest errs by about their distance. For a saturating function it is the closer model that
 * swings out there. */
static void doubt_safest(search *s, fitted_model other) {
  if (s->has_heavy_tails && other.held_out < s->safest.held_out)
    s->safest.unseen = fmax(s->safest.unseen, distance(s->descent.memory, other.u, s->safest.u));
}

/* Sweeps of ridges, while they gain much. What a sweep still changes counts as unseen too. */
static void regularise(search *s, train *model, int64_t max_sweeps) {
  descent *d = &s->descent;
  for (double before = INFINITY; d->sweeps < max_sweeps;) {
    double unseen = 0;
    train *swept = fit_sweep(d->memory, d->data, model,
                             (sweep_plan){.components = model->nodes, .unseen = &unseen});
    fitted_model next = moved(d, swept, model, unseen);
    d->sweeps++;
    log_line(pool_context(d->memory), "ridge %3" PRId64 " held-out error %.2e  unseen %.2e",
             d->sweeps, next.held_out, next.unseen);
    model = descent_trimmed(d, swept, next.held_out);
    descent_offer(d, model);
    doubt_safest(s, next);
    bool may_win = unseen < fitted_error(s->safest) || !descent_is_large(d);
    double error = fitted_error(next);
    s->safest = error < fitted_error(s->safest) ? next : s->safest;
    if (!may_win || !(error < GAIN * before) || error < SMALLEST_TOLERANCE)
      break;
    before = error;
  }
}

static void try_low_ranks(search *s, double goal, int64_t max_sweeps) {
  descent *d = &s->descent;
  int64_t highest = imin(LOW_RANK, train_largest_rank(d->best.u));
  for (int64_t rank = d->best.u->nodes; rank <= highest && aimed_error(s->safest) > goal; rank++) {
    judged_train m = low_rank_fit(d, rank, goal, max_sweeps - RIDGE_SWEEPS);
    if (isinf(m.error))
      break;
    log_line(pool_context(d->memory), "sweep %3" PRId64 " held-out error %.2e  rank %3" PRId64,
             d->sweeps, m.error, rank);
    if (m.error < fitted_error(s->safest))
      regularise(s, m.u, max_sweeps);
  }
}

static judged_train judged_rounding(void *data, train *trial) {
  const search *s = data;
  fitted_model *m = NEW(trial->memory, fitted_model, 1);
  *m = moved(&s->descent, trial, s->safest.u, s->safest.unseen);
  return (judged_train){trial, aimed_error(*m), m};
}

double search_goal(double tolerance) {
  return fmax(GOAL * tolerance, SMALLEST_TOLERANCE);
}

fitted_model search_model(pool *out, const fit_data *data, double tolerance, int64_t *sweeps) {
  double goal = search_goal(tolerance);
  int64_t max_sweeps = *sweeps;
  search s = {{out, data, .max_sweeps = max_sweeps - RIDGE_SWEEPS},
              sparse_fit(out, data, goal),
              scores_kurtosis(out, &data->training) > HEAVY_KURTOSIS};
  descent *d = &s.descent;
  *sweeps = 0;
  if (data->held_out.total == 0)
    return s.safest;
  descent_offer(d, s.safest.u);
  try_low_ranks(&s, goal, max_sweeps / 4); /* which leaves the descent most of a small limit */
  /* Where much is unseen, the descent must go that much further on the samples. */
  for (bool stalled = false; !stalled && aimed_error(s.safest) > goal && d->sweeps < max_sweeps;) {
    d->goal = fmax(d->best.error * fmin(goal / aimed_error(s.safest), GAIN), SMALLEST_TOLERANCE);
    descent_run(d);
    stalled = d->best.error > d->goal || d->goal <= SMALLEST_TOLERANCE;
    regularise(&s, descent_pruned(d), max_sweeps);
  }
  try_low_ranks(&s, goal, max_sweeps); /* again, from a better start */
  *sweeps = d->sweeps;
  double error = aimed_error(s.safest), gain = SURPLUS_GAIN * model_norm(out, s.safest.u);
  rounding_goal wish = {
      error, fmax(ROUNDING_LOSS * error, goal), gain, data->limits.max_rank, judged_rounding, &s};
  return *(fitted_model *)round_to_goal(out, s.safest.u, wish).verdict;
}
