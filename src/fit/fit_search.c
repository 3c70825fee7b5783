/* A round adds ranks and degrees, sweeps while that gains much, and then rounds away what the
 * held-out samples do not miss. */
#include "fit/fit_search.h"

#include "fit/fit_sweep.h"
#include "fit/sparse_fit.h"
#include "linalg/factor.h"
#include "tt/round.h"

#include <inttypes.h>
#include <math.h>

/* Relative to the tolerance. Errors have heavy tails, so a user's own samples may find more. */
static const double GOAL = 0.1;
/* Factors of the error: what counts as a gain in a round and in a sweep, and as no loss. */
static const double ROUND_GAIN = 0.9, SWEEP_GAIN = 0.85, ROUNDING_LOSS = 1.05;
static const double SIGNIFICANCE = 8, LARGE_COST = 2e8;
enum { SHAKES = 4 };

typedef struct {
  pool *memory;
  const fit_data *data;
  const double *norms;
  double goal;
  int64_t sweeps, max_sweeps;
  scored_model best;
} search;

static scored_model scored(const search *s, train *model) {
  return (scored_model){model, model_error(s->memory, &s->data->held_out, model)};
}

static void replace(scored_model *old, scored_model fresh) {
  train_free(old->model);
  *old = fresh;
}

static void remember(search *s, scored_model m) {
  if (!s->best.model || m.error < s->best.error)
    replace(&s->best, (scored_model){train_clone(s->memory, m.model), m.error});
}

static bool goes_on(const search *s) {
  return s->best.error > s->goal && s->sweeps < s->max_sweeps;
}

/* The coarsest of several roundings whose error is near the least of them, or within `enough`. */
static scored_model pruned(search *s, scored_model m, double enough) {
  enum { RUNGS = 7 };
  pool *scratch = pool_new(s->memory);
  rounding_plan plan = rounding_prepare(scratch, m.model->spatial, m.model->cores, m.model->modes);
  scored_model rungs[RUNGS + 1] = {[RUNGS] = m};
  double least = m.error;
  for (int i = 0; i < RUNGS; i++) {
    double tolerance = fmin(ldexp(fmax(m.error, enough), 2 - i), 0.5);
    truncation cut = rounding_truncate(scratch, &plan, tolerance, s->data->max_rank);
    rungs[i] = scored(s, train_truncated(scratch, m.model, &cut));
    least = fmin(least, rungs[i].error);
  }
  int i = 0;
  while (i < RUNGS && rungs[i].error > fmax(ROUNDING_LOSS * least, enough))
    i++;
  m = (scored_model){train_clone(s->memory, rungs[i].model), rungs[i].error};
  pool_free(scratch);
  return m;
}

/* Components far below the error would only cost time. */
static int64_t components_for(const search *s, double error) {
  return kept_count(s->norms, s->data->training.scores.cols, 0.15 * fmin(error, 1));
}

/* Weights that give every sample's features the same norm, which tames heavy tails. */
static double *even_weights(pool *out, const fit_data *data, const train *model) {
  matrix points = data->training.points;
  double *weights = matrix_filled(out, 1, points.rows, 1).data;
  for (int64_t m = 0; m < model->modes; m++) {
    matrix p = polynomial_table(out, data->basis, matrix_cols(points, m, 1), model->cores[m].size);
    for (int64_t i = 0; i < p.rows; i++)
      weights[i] *= sqrt((double)p.cols / vector_dot(matrix_row(p, i), matrix_row(p, i), p.cols));
  }
  return weights;
}

static void sweep_once(search *s, scored_model *m, sweep_plan plan, bool weighted) {
  pool *scratch = pool_new(s->memory);
  plan.weights = weighted ? even_weights(scratch, s->data, m->model) : NULL;
  replace(m, scored(s, fit_sweep(s->memory, s->data, m->model, plan)));
  remember(s, *m);
  s->sweeps++;
  pool_free(scratch);
}

/* Sweeps without growth, while that gains much. */
static void settle(search *s, scored_model *m, bool weighted) {
  for (double before = INFINITY; m->error < SWEEP_GAIN * before && goes_on(s);) {
    before = m->error;
    sweep_once(s, m, (sweep_plan){.components = m->model->nodes}, weighted);
  }
}

/* Whether further tries would cost much, or have more parameters than the samples can fix. */
static bool is_large(const search *s, const train *model) {
  double parameters = 0, samples = (double)s->data->training.total;
  for (int64_t m = 0; m < model->modes; m++)
    parameters += (double)(model->cores[m].left * model->cores[m].size * model->cores[m].right);
  return parameters > 2 * samples || parameters * samples > LARGE_COST;
}

/* Rounds without a gain. While most of the function is unexplained, gains come slowly. */
static int patience(const search *s, const train *model, double error) {
  return (is_large(s, model) ? 1 : 3) * (error > 0.1 ? 2 : 1);
}

/* Rounds from `m`, which it frees. In every other round without a gain, the growth stays. */
static void descend(search *s, scored_model m, bool weighted) {
  double least = m.error;
  for (int stalls = 0; stalls < patience(s, s->best.model, least) && goes_on(s);) {
    sweep_plan plan = {components_for(s, least), 1 + train_largest_rank(m.model) / 8,
                       SIGNIFICANCE / pow(1 + stalls, 1.5), NULL};
    sweep_once(s, &m, plan, weighted);
    settle(s, &m, weighted);
    scored_model lean = pruned(s, m, 0);
    remember(s, lean);
    stalls = lean.error < ROUND_GAIN * least ? 0 : stalls + 1;
    least = fmin(least, lean.error);
    log_line(pool_context(s->memory),
             "sweep %3" PRId64 " held-out error %.2e  rank %3" PRId64 "  degree %2" PRId64,
             s->sweeps, lean.error, train_largest_rank(lean.model),
             train_largest_size(lean.model) - 1);
    if (stalls % 2 == 0)
      replace(&m, lean);
    else
      train_free(lean.model);
  }
  train_free(m.model);
}

/* Surplus ranks and degrees can trap the sweeps. So a small model starts again from ever coarser
 * roundings of the best one, with and without weights. */
static void shake(search *s) {
  double coarseness = 10;
  for (int attempt = 0, failures = 0; failures < SHAKES && goes_on(s); attempt++) {
    double before = s->best.error, tolerance = fmin(coarseness * before, 0.4);
    if (before < 3 * s->goal || is_large(s, s->best.model))
      return;
    scored_model m =
        scored(s, train_round_evenly(s->memory, s->best.model, tolerance, s->data->max_rank));
    settle(s, &m, attempt % 2 == 1);
    descend(s, m, attempt % 2 == 1);
    failures = s->best.error < before / 2 ? 0 : failures + 1;
    coarseness = 10 * pow(5, failures);
  }
}

/* A function of exactly low rank keeps surplus parts of about the size of its error. This drops
 * them, if a few sweeps then meet the goal again. */
static void simplify(search *s) {
  enum { SWEEPS = 4 };
  if (s->sweeps == 0 || s->best.error > s->goal || is_large(s, s->best.model))
    return;
  scored_model m =
      scored(s, train_round_evenly(s->memory, s->best.model, 300 * s->goal, s->data->max_rank));
  for (int i = 0; i < SWEEPS && m.error > s->goal && s->sweeps < s->max_sweeps; i++)
    sweep_once(s, &m, (sweep_plan){.components = m.model->nodes}, i % 2 == 0);
  if (m.error <= s->goal)
    replace(&s->best, m);
}

scored_model search_model(pool *out, const fit_data *data, const double *norms, double tolerance,
                          int64_t *sweeps) {
  search s = {.memory = out, .data = data, .norms = norms, .max_sweeps = *sweeps};
  s.goal = fmax(GOAL * tolerance, 1e-14);
  scored_model start = scored(&s, sparse_fit(out, data, s.goal));
  remember(&s, start);
  if (data->held_out.total > 0) {
    descend(&s, pruned(&s, start, 0), true);
    shake(&s);
    simplify(&s);
    replace(&s.best, pruned(&s, s.best, s.goal));
  }
  train_free(start.model);
  *sweeps = s.sweeps;
  return s.best;
}
