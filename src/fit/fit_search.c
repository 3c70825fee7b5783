/* A round adds ranks and degrees, sweeps while that gains much, and then rounds away what the
 * held-out samples do not miss. The tests named below are in tests/program/test_fit.py. */
#include "fit/fit_search.h"

#include "base/round_off.h"
#include "fit/fit_sweep.h"
#include "fit/sparse_fit.h"
#include "linalg/factor.h"
#include "tt/round.h"
#include "tt/round_to_goal.h"

#include <inttypes.h>
#include <math.h>

/* Relative to the tolerance. Errors have heavy tails, so a user's own samples may find more. */
static const double GOAL = 0.1;
/* Factors of the error: what counts as a gain in a round and in a sweep, and as no loss. */
static const double ROUND_GAIN = 0.9, SWEEP_GAIN = 0.85, ROUNDING_LOSS = 1.05;
/* Surplus parts of a model hardly add to its error, so a rounding tries a deep cut first. */
static const double SURPLUS_GAIN = 0.1;
/* Components below this share of the error would only cost time. */
static const double COMPONENT_SHARE = 0.15;
/* How far above chance the residual must ask for a degree; less after each round without a gain. */
static const double SIGNIFICANCE = 8;
/* Parameters times samples, from which on a sweep takes seconds. */
static const double LARGE_COST = 2e8;
/* A restart cuts this many times the error, and that again as often after each that failed; but no
 * more than DEEPEST_CUT of the model. */
static const double RESTART_CUT = 8, DEEPEST_CUT = 0.4;
/* The rounds without a gain and the failed restarts that end a search; the ranks per added one. */
enum { PATIENCE = 3, RESTARTS = 4, RANKS_PER_KICK = 8 };

typedef struct {
  pool *memory;
  const fit_data *data;
  const double *norms;
  double goal;
  int64_t sweeps, max_sweeps;
  judged_train best;
} search;

static judged_train judged(void *data, train *model) {
  const search *s = data;
  return (judged_train){model, model_error(s->memory, &s->data->held_out, model), NULL};
}

static void replace(judged_train *old, judged_train fresh) {
  train_free(old->u);
  *old = fresh;
}

static void remember(search *s, judged_train m) {
  if (!s->best.u || m.error < s->best.error)
    replace(&s->best, (judged_train){train_clone(s->memory, m.u), m.error, NULL});
}

static bool goes_on(const search *s) {
  return s->best.error > s->goal && s->sweeps < s->max_sweeps;
}

/* Rounded as far as that loses nothing, or stays within `enough`. */
static judged_train pruned(search *s, judged_train m, double enough) {
  double goal = fmax(ROUNDING_LOSS * m.error, enough);
  return round_to_goal(s->memory, m.u,
                       (rounding_goal){m.error, goal, SURPLUS_GAIN, s->data->max_rank, judged, s});
}

/* Weights that give every sample's features the same norm, which tames heavy tails. */
static double *even_weights(pool *out, const fit_data *data, const train *model) {
  matrix points = data->training.points;
  double *weights = matrix_filled(out, 1, points.rows, 1).data;
  for (int64_t m = 0; m < model->modes; m++) {
    matrix p =
        polynomial_table(out, data->bases[m], matrix_cols(points, m, 1), model->cores[m].size);
    for (int64_t i = 0; i < p.rows; i++)
      weights[i] *= sqrt((double)p.cols / vector_dot(matrix_row(p, i), matrix_row(p, i), p.cols));
  }
  return weights;
}

/* A sweep by `plan`, and more without growth while they gain much. */
static void settle(search *s, judged_train *m, sweep_plan plan, bool weighted) {
  for (double before = INFINITY; m->error < SWEEP_GAIN * before && goes_on(s); plan.kick = 0) {
    pool *scratch = pool_new(s->memory);
    before = plan.kick > 0 ? INFINITY : m->error;
    plan.weights = weighted ? even_weights(scratch, s->data, m->u) : NULL;
    replace(m, judged(s, fit_sweep(s->memory, s->data, m->u, plan)));
    remember(s, *m);
    s->sweeps++;
    pool_free(scratch);
  }
}

/* Whether further tries would cost much. */
static bool is_large(const search *s) {
  double parameters = 0;
  for (const core *c = s->best.u->cores; c < s->best.u->cores + s->best.u->modes; c++)
    parameters += (double)(c->left * c->size * c->right);
  return parameters * (double)s->data->training.total > LARGE_COST;
}

/* Rounds from `m`, which it frees. */
static void descend(search *s, judged_train m, bool weighted) {
  double least = m.error;
  for (int stalls = 0; stalls < (is_large(s) ? 1 : PATIENCE) && goes_on(s);) {
    sweep_plan plan = {
        kept_count(s->norms, s->data->training.scores.cols, COMPONENT_SHARE * fmin(least, 1)),
        1 + train_largest_rank(m.u) / RANKS_PER_KICK, SIGNIFICANCE / (1 + stalls * stalls), NULL};
    settle(s, &m, plan, weighted);
    replace(&m, pruned(s, m, 0));
    remember(s, m);
    stalls = m.error < ROUND_GAIN * least ? 0 : stalls + 1;
    least = fmin(least, m.error);
    log_line(pool_context(s->memory),
             "sweep %3" PRId64 " held-out error %.2e  rank %3" PRId64 "  degree %2" PRId64,
             s->sweeps, m.error, train_largest_rank(m.u), train_largest_size(m.u) - 1);
  }
  train_free(m.u);
}

static judged_train coarsened(search *s, double cut) {
  return judged(
      s, train_round_evenly(s->memory, s->best.u, fmin(cut, DEEPEST_CUT), s->data->max_rank));
}

/* Surplus ranks and degrees can trap the sweeps. So a small model starts again from ever coarser
 * roundings of the best one, with and without weights (test_random_trains_with_their_ranks). */
static void restart_coarser(search *s) {
  for (int attempt = 0, failures = 0; failures < RESTARTS && goes_on(s) && !is_large(s);
       attempt++) {
    double before = s->best.error;
    judged_train m = coarsened(s, pow(RESTART_CUT, 1 + failures) * before);
    settle(s, &m, (sweep_plan){.components = m.u->nodes}, attempt % 2 == 1);
    descend(s, m, attempt % 2 == 1);
    failures = s->best.error < before / 2 ? 0 : failures + 1;
  }
}

/* A function of exactly low rank keeps surplus parts of about the size of its error. This drops
 * them, if sweeps then meet the goal again (the same test). */
static void drop_surplus(search *s) {
  if (s->sweeps == 0 || s->best.error > s->goal || is_large(s))
    return;
  search trial = *s;
  trial.best = (judged_train){.error = INFINITY};
  judged_train m = coarsened(s, pow(RESTART_CUT, 3) * s->goal);
  remember(&trial, m);
  settle(&trial, &m, (sweep_plan){.components = m.u->nodes}, true);
  s->sweeps = trial.sweeps;
  if (trial.best.error <= s->goal)
    replace(&s->best, trial.best);
}

judged_train search_model(pool *out, const fit_data *data, const double *norms, double tolerance,
                          int64_t *sweeps) {
  search s = {.memory = out, .data = data, .norms = norms, .max_sweeps = *sweeps};
  s.goal = fmax(GOAL * tolerance, SMALLEST_TOLERANCE);
  s.best = judged(&s, sparse_fit(out, data, s.goal));
  if (data->held_out.total > 0) {
    descend(&s, pruned(&s, s.best, 0), true);
    restart_coarser(&s);
    drop_surplus(&s);
    replace(&s.best, pruned(&s, s.best, s.goal));
  }
  *sweeps = s.sweeps;
  return s.best;
}
