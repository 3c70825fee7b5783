/* A round adds ranks and degrees, sweeps while that gains much, and then rounds away what the
 * selection samples do not miss. The test named below is in tests/program/test_fit.py. */
#include "fit/fit_descent.h"

#include "fit/fit_sweep.h"
#include "linalg/factor.h"
#include "tt/round.h"

#include <inttypes.h>
#include <math.h>

/* Factors of the error that count as a gain in a round and in a sweep. */
static const double ROUND_GAIN = 0.9, SWEEP_GAIN = 0.85;
/* Components and other parts below this share of the error would only cost time. */
static const double IDLE_SHARE = 0.15;
/* How far above chance the residual must ask for a degree; less after each round without a gain. */
static const double SIGNIFICANCE = 8;
/* Parameters times samples, from which on a sweep takes seconds, and from which on a hundred do. */
static const double LARGE_COST = 2e8, NOTABLE_COST = 1e7;
/* A restart cuts this many times the error, and that again as often after each that failed; but no
 * more than DEEPEST_CUT of the model or of its deviation. */
static const double RESTART_CUT = 8, DEEPEST_CUT = 0.4;
/* The rounds without a gain and the failed restarts that end a search; the ranks per added one. */
enum { PATIENCE = 3, RESTARTS = 4, RANKS_PER_KICK = 8 };

static judged_train judged(void *data, train *model) {
  const descent *s = data;
  return (judged_train){model, model_error(s->memory, &s->data->selection, model), NULL};
}

static void replace(judged_train *old, judged_train fresh) {
  train_free(old->u);
  *old = fresh;
}

static void remember(descent *s, judged_train m) {
  if (!s->best.u || m.error < s->best.error)
    replace(&s->best, (judged_train){train_clone(s->memory, m.u), m.error, NULL});
}

static bool goes_on(const descent *s) {
  return s->best.error > s->goal && s->sweeps < s->max_sweeps;
}

static judged_train pruned(descent *s, judged_train m) {
  return round_to_goal(s->memory, m.u,
                       (rounding_goal){m.error, ROUNDING_LOSS * m.error,
                                       SURPLUS_GAIN * model_norm(s->memory, m.u),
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
static void settle(descent *s, judged_train *m, sweep_plan plan, bool weighted) {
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

/* Further tries serve functions of low rank. A model with a parameter for every other sample is
 * hardly one of those, so it gets them only while they are cheap. */
bool descent_is_large(const descent *s) {
  double parameters = 0, samples = (double)s->data->training.total;
  for (const core *c = s->best.u->cores; c < s->best.u->cores + s->best.u->modes; c++)
    parameters += (double)(c->left * c->size * c->right);
  return parameters * samples > (2 * parameters > samples ? NOTABLE_COST : LARGE_COST);
}

/* Rounds from `m`, which it frees. */
static void descend(descent *s, judged_train m, bool weighted) {
  double least = m.error;
  for (int stalls = 0; stalls < (descent_is_large(s) ? 1 : PATIENCE) && goes_on(s);) {
    sweep_plan plan = {
        kept_count(s->data->norms, s->data->training.scores.cols, IDLE_SHARE * fmin(least, 1)),
        1 + train_largest_rank(m.u) / RANKS_PER_KICK, SIGNIFICANCE / (1 + stalls * stalls), NULL,
        NULL};
    settle(s, &m, plan, weighted);
    replace(&m, pruned(s, m));
    remember(s, m);
    stalls = m.error < ROUND_GAIN * least ? 0 : stalls + 1;
    least = fmin(least, m.error);
    log_line(pool_context(s->memory),
             "sweep %3" PRId64 " error %.2e  rank %3" PRId64 "  degree %2" PRId64, s->sweeps,
             m.error, train_largest_rank(m.u), train_largest_size(m.u) - 1);
  }
  train_free(m.u);
}

/* Without a part of about the norm `cut`. */
static train *cut_down(descent *s, const train *model, double cut) {
  double share = fmin(fmin(cut, DEEPEST_CUT) / model_norm(s->memory, model), DEEPEST_CUT);
  return train_round_evenly(s->memory, model, share, s->data->limits.max_rank);
}

/* Surplus ranks and degrees can trap the sweeps. So a small model starts again from ever coarser
 * roundings of the best one, with and without weights (test_random_trains_with_their_ranks). */
static void restart_coarser(descent *s) {
  for (int attempt = 0, failures = 0; failures < RESTARTS && goes_on(s) && !descent_is_large(s);
       attempt++) {
    double before = s->best.error;
    judged_train m = judged(s, cut_down(s, s->best.u, pow(RESTART_CUT, 1 + failures) * before));
    settle(s, &m, (sweep_plan){.components = m.u->nodes}, attempt % 2 == 1);
    descend(s, m, attempt % 2 == 1);
    failures = s->best.error < before / 2 ? 0 : failures + 1;
  }
}

void descent_offer(descent *s, train *model) {
  remember(s, judged(s, model));
}

train *descent_run(descent *s) {
  descend(s, pruned(s, s->best), true);
  restart_coarser(s);
  return pruned(s, s->best).u;
}

train *descent_trimmed(descent *s, const train *model, double error) {
  return cut_down(s, model, IDLE_SHARE * error);
}
