#include "fit/fit_search.h"

#include "base/comm.h"
#include "base/round_off.h"
#include "fit/fit_descent.h"
#include "fit/fit_sweep.h"
#include "fit/sparse_fit.h"
#include "tt/round.h"

#include <inttypes.h>
#include <math.h>

/* Relative to the tolerance. Errors have heavy tails, so a user's own samples may find more. */
static const double GOAL = 0.1;
/* The factor of the error that counts as a gain. */
static const double GAIN = 0.7;
/* The sweeps that a descent must leave, since its model has no unseen error without them. */
enum { RIDGE_SWEEPS = 2 };
/* The highest rank that gets a try of its own: that of two products and an offset; and the sweeps
 * in a row that may lack a gain there. */
enum { LOW_RANK = 3, PATIENCE = 2 };
/* Values with a larger kurtosis grow fast beyond the samples. The exponential law has 9. */
static const double HEAVY_KURTOSIS = 10;

typedef struct {
  descent descent;
  fitted_model safest; /* the best by both errors */
} model_search;

/* With an unseen error that has grown by the distance from another model. */
static fitted_model moved(const descent *d, train *model, const train *from, double unseen) {
  return (fitted_model){model, model_error(d->memory, &d->data->selection, model),
                        hypot(unseen, model_distance(d->memory, model, from))};
}

/* Sweeps of ridges, while they gain much. What a sweep still changes counts as unseen too. */
static void regularise(model_search *s, train *model, int64_t max_sweeps) {
  descent *d = &s->descent;
  for (double before = INFINITY; d->sweeps < max_sweeps;) {
    double unseen = 0;
    train *swept = fit_sweep(d->memory, d->data, model,
                             (sweep_plan){.components = model->nodes, .unseen = &unseen});
    fitted_model next = moved(d, swept, model, unseen);
    d->sweeps++;
    log_line(pool_context(d->memory), "ridge %3" PRId64 " error %.2e  unseen %.2e", d->sweeps,
             next.error, next.unseen);
    model = descent_trimmed(d, swept, next.error);
    descent_offer(d, model);
    bool may_win = unseen < fitted_error(s->safest) || !descent_is_large(d);
    double error = fitted_error(next);
    s->safest = error < fitted_error(s->safest) ? next : s->safest;
    if (!may_win || !(error < GAIN * before) || error < SMALLEST_TOLERANCE)
      break;
    before = error;
  }
}

/* s / sqrt(s^2 + d_i^2), for the scores' distances d_i from their mean, which average s. */
static double *taming_weights(pool *out, const sample_set *set) {
  matrix ones = matrix_filled(out, set->scores.rows, 1, 1);
  matrix sums = multiply(out, TN, ones, set->scores), away = matrix_clone(out, set->scores);
  comm_sum_matrix(pool_context(out), sums);
  gemm(NN, -1 / (double)set->total, ones, sums, 1, away);
  double *weights = NEW(out, double, away.rows), usual = 0;
  for (int64_t i = 0; i < away.rows; i++) {
    weights[i] = matrix_norm(matrix_rows(away, i, 1));
    usual += weights[i];
  }
  usual = comm_sum_of(pool_context(out), usual) / (double)set->total;
  for (int64_t i = 0; i < away.rows; i++)
    weights[i] = usual > 0 ? usual / hypot(usual, weights[i]) : 1;
  return weights;
}

/* The best model of one rank, from the descent's best. Under heavy tails a few large samples tie
 * all cores together, so plain sweeps crawl, and the descent adds ranks that the function does not
 * have. Here the samples are weighted so that none dominates, and the degrees come from ridges. */
static judged_train low_rank_fit(descent *d, int64_t rank, double goal, int64_t max_sweeps) {
  pool *scratch = pool_new(d->memory);
  train *model = train_round_evenly(d->memory, d->best.u, 0, rank);
  judged_train best = {model, INFINITY, NULL};
  double unseen = INFINITY;
  sweep_plan plan = {.components = model->nodes,
                     .weights = taming_weights(scratch, &d->data->training),
                     .unseen = &unseen};
  for (int idle = 0; idle < PATIENCE && fmax(best.error, unseen) > goal && d->sweeps < max_sweeps;
       d->sweeps++) {
    unseen = 0;
    train *swept = fit_sweep(scratch, d->data, model, plan);
    double error = model_error(scratch, &d->data->selection, swept);
    model = descent_trimmed(d, swept, error);
    idle = error < GAIN * best.error ? 0 : idle + 1;
    if (error < best.error)
      best = (judged_train){model, error, NULL};
  }
  pool_free(scratch);
  return best;
}

static void try_low_ranks(model_search *s, double goal, int64_t max_sweeps) {
  descent *d = &s->descent;
  int64_t highest = imin(LOW_RANK, train_largest_rank(d->best.u));
  for (int64_t rank = d->best.u->nodes; rank <= highest && aimed_error(s->safest) > goal; rank++) {
    judged_train m = low_rank_fit(d, rank, goal, max_sweeps - RIDGE_SWEEPS);
    if (isinf(m.error))
      break;
    log_line(pool_context(d->memory), "sweep %3" PRId64 " error %.2e  rank %3" PRId64, d->sweeps,
             m.error, rank);
    if (m.error < fitted_error(s->safest))
      regularise(s, m.u, max_sweeps);
  }
}

/* The least of many estimates is too low, and a core's ridge takes the other cores as known. Under
 * heavy tails the model that is closest to the samples also knows more of what lies beyond them, so
 * it is a second opinion. For a saturating function it is that model which swings out there. */
static fitted_model inflate_error_estimate(const model_search *s, fitted_model m) {
  const descent *d = &s->descent;
  if (d->sweeps > 0 && d->data->limits.kurtosis > HEAVY_KURTOSIS)
    m.unseen = hypot(m.unseen, model_distance(d->memory, d->best.u, s->safest.u));
  return m;
}

static judged_train judged_rounding(void *data, train *trial) {
  const model_search *s = data;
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
  train *start = NULL;
  model_search s = {{out, data, .max_sweeps = max_sweeps - RIDGE_SWEEPS},
                    sparse_fit(out, data, goal, &start)};
  descent *d = &s.descent;
  *sweeps = 0;
  if (data->selection.total == 0)
    return s.safest;
  descent_offer(d, start);
  d->best.error = fmax(d->best.error, s.safest.error); /* it may have seen the selection samples */
  try_low_ranks(&s, goal, max_sweeps / 4); /* which leaves the descent most of a small limit */
  if (aimed_error(s.safest) > goal && d->sweeps < max_sweeps) {
    /* Where much is unseen, the descent must go that much further on the samples. */
    d->goal = fmax(d->best.error * fmin(goal / aimed_error(s.safest), GAIN), SMALLEST_TOLERANCE);
    regularise(&s, descent_run(d), max_sweeps);
  }
  try_low_ranks(&s, goal, max_sweeps); /* again, from a better start */
  *sweeps = d->sweeps;
  double error = aimed_error(s.safest), gain = SURPLUS_GAIN * model_norm(out, s.safest.u);
  rounding_goal wish = {
      error, fmax(ROUNDING_LOSS * error, goal), gain, data->limits.max_rank, judged_rounding, &s};
  return inflate_error_estimate(&s, *(fitted_model *)round_to_goal(out, s.safest.u, wish).findings);
}
