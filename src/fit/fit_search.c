/* A round adds ranks and degrees, sweeps while that gains much, and then rounds away what the
 * held-out samples do not miss. The tests named below are in tests/program/test_fit.py. */
#include "fit/fit_search.h"

#include "base/round_off.h"
#include "fit/fit_sweep.h"
#include "fit/sparse_fit.h"
#include "linalg/factor.h"
#include "tt/algebra.h"
#include "tt/round.h"
#include "tt/round_to_goal.h"

#include <inttypes.h>
#include <math.h>

/* Relative to the tolerance. Errors have heavy tails, so a user's own samples may find more. */
static const double GOAL = 0.1;
/* Factors of the error: what counts as a gain in a round and in a sweep, and as no loss. */
static const double ROUND_GAIN = 0.9, SWEEP_GAIN = 0.85, RIDGE_GAIN = 0.7, ROUNDING_LOSS = 1.05;
/* Surplus parts of a model hardly add to its error, so a rounding tries a deep cut first. */
static const double SURPLUS_GAIN = 0.1;
/* Components below this share of the error would only cost time. */
static const double COMPONENT_SHARE = 0.15;
/* How far above chance the residual must ask for a degree; less after each round without a gain. */
static const double SIGNIFICANCE = 8;
/* Parameters times samples, from which on a sweep takes seconds. */
static const double LARGE_COST = 1e7;
/* A restart cuts this many times the error, and that again as often after each that failed; but no
 * more than DEEPEST_CUT of the model. */
static const double RESTART_CUT = 8, DEEPEST_CUT = 0.4;
/* The rounds without a gain and the failed restarts that end a search; the ranks per added one. */
enum { PATIENCE = 3, RESTARTS = 4, RANKS_PER_KICK = 8 };

typedef struct {
  pool *memory;
  const fit_data *data;
  double goal; /* for the held-out error */
  int64_t sweeps, max_sweeps;
  judged_train best;   /* by the held-out error */
  fitted_model safest; /* by the unseen error too */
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
                       (rounding_goal){m.error, goal, SURPLUS_GAIN * model_norm(s->memory, m.u),
                                       s->data->limits.max_rank, judged, s});
}

/* Weights that give every sample's features the same norm, which tames heavy tails. */
static double *even_weights(pool *out, const fit_data *data, const train *model) {
  matrix points = data->training.points;
  double *weights = matrix_filled(out, 1, points.rows, 1).data;
  for (int64_t m = 0; m < model->modes; m++) {
    matrix p = polynomial_table(out, data->limits.bases[m], matrix_cols(points, m, 1),
                                model->cores[m].size);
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
        kept_count(s->data->norms, s->data->training.scores.cols, COMPONENT_SHARE * fmin(least, 1)),
        1 + train_largest_rank(m.u) / RANKS_PER_KICK, SIGNIFICANCE / (1 + stalls * stalls), NULL,
        NULL};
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

/* Without a part of about the norm `cut`. */
static train *cut_down(search *s, const train *model, double cut) {
  double share = fmin(fmin(cut, DEEPEST_CUT) / model_norm(s->memory, model), DEEPEST_CUT);
  return train_round_evenly(s->memory, model, share, s->data->limits.max_rank);
}

static double distance(search *s, const train *a, const train *b) {
  pool *scratch = pool_new(s->memory);
  double norm = model_norm(scratch, train_sum(scratch, 1, a, -1, b));
  pool_free(scratch);
  return norm;
}

/* Sweeps of ridges from the best model, while they gain much. What a sweep still changes counts as
 * unseen too. */
static void regularise(search *s) {
  judged_train m = pruned(s, s->best, 0);
  for (double before = INFINITY; s->sweeps < s->max_sweeps;) {
    fitted_model next = {0};
    s->sweeps++;
    next.u = fit_sweep(s->memory, s->data, m.u,
                       (sweep_plan){.components = m.u->nodes, .unseen = &next.unseen});
    bool may_win = next.unseen < fitted_error(s->safest) || !is_large(s);
    next.unseen = hypot(next.unseen, distance(s, next.u, m.u));
    next.held_out = model_error(s->memory, &s->data->held_out, next.u);
    double error = fitted_error(next);
    log_line(pool_context(s->memory), "ridge %3" PRId64 " held-out error %.2e  unseen %.2e",
             s->sweeps, next.held_out, next.unseen);
    replace(&m, judged(s, cut_down(s, next.u, COMPONENT_SHARE * next.held_out)));
    remember(s, m);
    if (error < fitted_error(s->safest))
      s->safest = next;
    if (!may_win || !(error < RIDGE_GAIN * before) || error < SMALLEST_TOLERANCE)
      break;
    before = error;
  }
}

/* Surplus ranks and degrees can trap the sweeps. So a small model starts again from ever coarser
 * roundings of the best one, with and without weights (test_random_trains_with_their_ranks). */
static void restart_coarser(search *s) {
  for (int attempt = 0, failures = 0; failures < RESTARTS && goes_on(s) && !is_large(s);
       attempt++) {
    double before = s->best.error;
    judged_train m = judged(s, cut_down(s, s->best.u, pow(RESTART_CUT, 1 + failures) * before));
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
  judged_train m = judged(s, cut_down(s, s->best.u, pow(RESTART_CUT, 3) * s->goal));
  remember(&trial, m);
  settle(&trial, &m, (sweep_plan){.components = m.u->nodes}, true);
  s->sweeps = trial.sweeps;
  if (trial.best.error <= s->goal)
    replace(&s->best, trial.best);
}

static judged_train judged_against_safest(void *data, train *model) {
  search *s = data;
  fitted_model *m = NEW(model->memory, fitted_model, 1);
  *m = (fitted_model){model, judged(s, model).error,
                      hypot(s->safest.unseen, distance(s, model, s->safest.u))};
  return (judged_train){model, aimed_error(*m), m};
}

double search_goal(double tolerance) {
  return fmax(GOAL * tolerance, SMALLEST_TOLERANCE);
}

fitted_model search_model(pool *out, const fit_data *data, double tolerance, int64_t *sweeps) {
  double goal = search_goal(tolerance);
  search s = {.memory = out,
              .data = data,
              .goal = goal,
              .max_sweeps = *sweeps,
              .safest = sparse_fit(out, data, goal)};
  *sweeps = 0;
  if (data->held_out.total == 0)
    return s.safest;
  remember(&s, judged(&s, s.safest.u));
  /* Where much is unseen, the sweeps must go that much further on the samples. */
  for (bool stalled = false; !stalled && aimed_error(s.safest) > goal && s.sweeps < s.max_sweeps;) {
    s.goal =
        fmax(s.best.error * fmin(goal / aimed_error(s.safest), ROUND_GAIN), SMALLEST_TOLERANCE);
    descend(&s, pruned(&s, s.best, 0), true);
    restart_coarser(&s);
    drop_surplus(&s);
    stalled = s.best.error > s.goal || s.goal <= SMALLEST_TOLERANCE;
    regularise(&s);
  }
  *sweeps = s.sweeps;
  double error = aimed_error(s.safest);
  rounding_goal wish = {error,
                        fmax(ROUNDING_LOSS * error, goal),
                        SURPLUS_GAIN * model_norm(out, s.safest.u),
                        data->limits.max_rank,
                        judged_against_safest,
                        &s};
  return *(fitted_model *)round_to_goal(out, s.safest.u, wish).verdict;
}
