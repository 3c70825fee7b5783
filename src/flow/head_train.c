/* The head as a train: a reduced model, a sweep over its coordinates, and rounding.
 *
 * The error of the train against the model is found at many points, which are cheap, and that of
 * the model at the fresh solves that ended its growth. Those also tell how the two add up. */
#include "base/comm.h"
#include "flow/head_basis.h"
#include "flow/head_sweep.h"
#include "flow/model_outflows.h"
#include "linalg/tall.h"
#include "tt/algebra.h"
#include "tt/evaluate.h"
#include "tt/round.h"

#include <inttypes.h>
#include <math.h>

/* Shares of the tolerance. The model and the sweep aim at the first two, and rounding fills up to
 * AIM. If they leave more than ACCEPTED, the larger is tightened. The rest is a margin for the
 * estimate, which must also hold with STANDARD_ERRORS of its own added. */
static const double MODEL_SHARE = 0.35, SWEEP_SHARE = 0.5, AIM = 0.7, ACCEPTED = 0.8;
static const double STANDARD_ERRORS = 3;
/* The terms are interpolated anew for each variable, so each time at this share of their tolerance.
 */
static const double CHAIN_SHARE = 0.15;
/* A noisy sweep tightens the terms by this factor. */
static const double NOISE_REFINEMENT = 0.03;
/* Each further sweep costs about four times as much, and gains at most a factor 4. */
static const double FAR_MISS = 4;
enum { ATTEMPTS = 5, REFERENCE_POINTS = 960 };

/* The model's coordinates at points that the sweep has not seen. */
typedef struct {
  weighted_points points;
  matrix coordinates;
} reference;

/* c(y) = map (the frame of the cores) */
typedef struct {
  matrix map;
  train frame; /* only its modes and cores */
  double variation, norm;
} coordinate_train;

typedef struct {
  double total, of_model, of_sweep;
  double spread; /* the standard error of the total */
} error_estimate;

/* (y.rows, size): the train less the coordinates, times the roots. */
static matrix differences(pool *out, const coordinate_train *t, weighted_points points,
                          matrix coordinates) {
  matrix frame = log_field_frame(out, &(log_field){.general = &t->frame}, points.y);
  matrix values = multiply(out, NT, frame, t->map);
  matrix_add(values, -1, coordinates);
  matrix_scale_rows(values, points.roots);
  return values;
}

/* The variance of the sum of `count` independent terms, from the sums of them and their squares. */
static double variance_of_sum(double sum, double squares, int64_t count) {
  return fmax(squares - sum * sum / (double)count, 0);
}

static error_estimate estimate_error(pool *parent, const basis_growth *g, const reference *known,
                                     const coordinate_train *t) {
  pool *scratch = pool_new(parent);
  matrix misses = differences(scratch, t, known->points, known->coordinates);
  double sweep[2] = {0}, model[2] = {0}, product = 0, sweep_at_checks = 0;
  for (int64_t i = 0; i < misses.rows; i++) {
    double square = vector_dot(matrix_row(misses, i), matrix_row(misses, i), misses.cols);
    sweep[0] += square;
    sweep[1] += square * square;
  }
  for (const reduced_trial *check = g->checks; check < g->checks + CHECK_BATCHES; check++) {
    matrix own = differences(scratch, t, check->points, check->coordinates);
    product += matrix_dot(own, check->overlaps) / CHECK_BATCHES;
    sweep_at_checks += matrix_dot(own, own) / CHECK_BATCHES;
    for (int64_t i = 0; i < BATCH_POINTS; i++) {
      model[0] += AT(check->gram, i, i) / CHECK_BATCHES;
      model[1] += pow(AT(check->gram, i, i) / CHECK_BATCHES, 2);
    }
  }
  double cosine = product == 0 ? 0 : product / sqrt(sweep_at_checks) / sqrt(model[0]);
  error_estimate e = {.of_model = sqrt(model[0]), .of_sweep = sqrt(sweep[0])};
  e.total = sqrt(fmax(sweep[0] + model[0] - 2 * cosine * e.of_model * e.of_sweep, 0));
  double variance = variance_of_sum(sweep[0], sweep[1], misses.rows) +
                    variance_of_sum(model[0], model[1], (int64_t)CHECK_BATCHES * BATCH_POINTS);
  e.spread = e.total > 0 ? sqrt(variance) / (2 * e.total) : 0;
  comm_broadcast(pool_context(parent), &e, sizeof e, 0);
  pool_free(scratch);
  return e;
}

/* All cores but the last are orthonormal, so that one has the norm. */
static coordinate_train train_of_sweep(pool *out, core *cores, int64_t modes) {
  coordinate_train t = {matrix_identity(out, cores[0].left),
                        .frame = {.modes = modes, .cores = cores}};
  matrix mean = matrix_filled(out, 1, 1, 1);
  for (int64_t m = modes - 1; m >= 0; m--)
    mean = multiply(out, NN, core_slice(cores[m], 0), mean);
  t.norm = comm_root_value(pool_context(out), matrix_norm(core_tall(cores[modes - 1])));
  t.variation =
      comm_root_value(pool_context(out), sqrt(fmax(t.norm * t.norm - matrix_dot(mean, mean), 0)));
  return t;
}

static coordinate_train rounded(pool *out, coordinate_train t, double error, int64_t max_rank) {
  rounding_plan plan =
      rounding_prepare(out, my_rows(pool_context(out), t.map), t.frame.cores, t.frame.modes);
  truncation cut = rounding_truncate(out, &plan, error / t.norm, max_rank);
  t.map = matrix_clone(out, cut.map);
  matrix_scale(t.map, exp(cut.log_scale));
  t.frame.cores = cut.cores;
  return t;
}

/* The lift with the datum is a term of its own, so that it changes nothing but the mean. */
static train *head_of(pool *out, const reduced_model *model, const coordinate_train *t) {
  pool *scratch = pool_new(out);
  const flow_problem *p = model->problem;
  train *lift = train_new(scratch, p->field.modes, p->piece->source->point_count);
  matrix column = matrix_zeros(scratch, p->piece->owned, 1);
  problem_add_lift(p, column);
  lift->spatial = piece_rows_to_source(scratch, p->piece, column);
  for (int64_t m = 0; m < lift->modes; m++) {
    lift->cores[m] = core_zeros(scratch, 1, 1, 1, p->field.bases[m]);
    *lift->cores[m].data = 1;
  }
  train *head = NULL;
  if (t->norm > 0) {
    pool *passing = pool_new(scratch);
    train *rest = train_new_like(scratch, lift);
    rest->cores = t->frame.cores;
    rest->spatial = piece_rows_to_source(
        scratch, p->piece,
        multiply(passing, NN, matrix_cols(model->basis, 0, t->map.rows), t->map));
    pool_free(passing);
    head = train_sum(out, 1, lift, 1, rest);
  } else {
    head = train_clone(out, lift);
  }
  pool_free(scratch);
  return head;
}

typedef struct {
  coordinate_train train;
  error_estimate error;
  bool is_noisy; /* as in flow/head_sweep.h */
} attempt;

static double upper_error(error_estimate e) {
  return e.total + STANDARD_ERRORS * e.spread;
}

static attempt sweep_once(pool *out, const basis_growth *g, const term_chain *chain, double share,
                          int number) {
  const flow_task *task = g->task;
  exptt_context *context = pool_context(out);
  int64_t max_rank = imax(settings_integer(task->settings, "solver.max_rank") - 1, 1);
  random_stream stream = random_open(task->seed, "head sweep", number);
  profile_enter(&context->profile, "sweep");
  sweep_goal goal = {fmax(share * task->tolerance * g->variation, g->noise / 4),
                     share * task->tolerance, 2 * max_rank,
                     settings_integer(task->settings, "solver.max_degree") + 1};
  swept_cores swept = sweep_cores(out, g->model->system, *chain, goal, &stream);
  attempt a = {train_of_sweep(out, swept.cores, task->problem->field.modes),
               .is_noisy = swept.is_noisy};
  profile_enter(&context->profile, "check");
  reference known = {
      .points = weighted_latin_hypercube(out, &task->problem->field, 0, REFERENCE_POINTS, &stream)};
  known.coordinates = shared_coordinates(out, g->model, known.points.y);
  a.error = estimate_error(out, g, &known, &a.train);
  if (a.train.norm == 0)
    return a;
  profile_enter(&context->profile, "rounding");
  double allowed = task->tolerance * a.train.variation;
  double room = fmin(pow(AIM * allowed, 2) - pow(a.error.total, 2),
                     allowed * allowed - pow(upper_error(a.error), 2));
  a.train = rounded(out, a.train, sqrt(fmax(room, pow(allowed / 10, 2))), max_rank);
  profile_enter(&context->profile, "check");
  a.error = estimate_error(out, g, &known, &a.train);
  return a;
}

static bool is_constant(const basis_growth *g, const attempt *a) {
  return a->error.total <= g->noise && a->train.variation <= g->noise;
}

static double relative_error(const basis_growth *g, const attempt *a) {
  return is_constant(g, a) ? 0 : a->error.total / a->train.variation;
}

static bool meets(const basis_growth *g, const attempt *a) {
  return is_constant(g, a) || upper_error(a->error) <= g->task->tolerance * a->train.variation;
}

static const char *shortfall_of(pool *out, const basis_growth *g, const attempt *a) {
  const char *cause =
      a->is_noisy
          ? "the head has weight in tails where the coefficient's contrast is too large to solve"
      : g->limit ? g->limit
                 : "tighter sweeps have not helped";
  int64_t rank = 0, size = 0;
  for (int64_t m = 0; m < a->train.frame.modes; m++) {
    rank = imax(rank, a->train.frame.cores[m].left + 1);
    size = imax(size, a->train.frame.cores[m].size);
  }
  if (rank >= settings_integer(g->task->settings, "solver.max_rank"))
    cause = "the rank has reached solver.max_rank";
  else if (size > settings_integer(g->task->settings, "solver.max_degree"))
    cause = "the degree has reached solver.max_degree";
  return pool_format(
      out,
      "the head's estimated error is %.2g, and may be %.2g, above the tolerance %.2g: "
      "%s; raise solver.tol, or set flow.method = sampling",
      relative_error(g, a), upper_error(a->error) / a->train.variation, g->task->tolerance, cause);
}

typedef struct {
  basis_growth growth;
  double model_share, sweep_share;
  pool *of_chain;
  term_chain chain;
} refinement;

static void renew_chain(refinement *s, double tolerance) {
  const flow_task *task = s->growth.task;
  pool_clear(s->of_chain);
  profile_enter(&pool_context(s->of_chain)->profile, "coefficient");
  s->chain = chain_new(s->of_chain, s->growth.model->terms->pivots, &task->problem->field,
                       tolerance, task->seed);
}

static void grow(refinement *s) {
  basis_growth *g = &s->growth;
  growth_continue(g, s->model_share * g->task->tolerance);
  log_line(pool_context(s->of_chain), "a reduced basis of %" PRId64 " from %" PRId64 " solves",
           g->model->basis.cols, g->batches * BATCH_POINTS);
  if (g->model->basis.cols > 0)
    renew_chain(s, CHAIN_SHARE * g->model->terms->tolerance * pow(s->sweep_share / SWEEP_SHARE, 2));
}

/* Tightens the coefficient if it caused noise, and else whichever errs more. False if that cannot
 * be. */
static bool tighten(refinement *s, const attempt *a) {
  if (a->is_noisy) {
    if (!reduced_refine_terms(s->growth.model, NOISE_REFINEMENT))
      return false;
    grow(s);
    return true;
  }
  s->growth.variation = a->train.variation;
  if (a->error.of_model > a->error.of_sweep) {
    if (s->growth.limit)
      return false;
    s->model_share /= 1.5;
    grow(s);
    return true;
  }
  double aim = SWEEP_SHARE * s->growth.task->tolerance * a->train.variation;
  double factor = fmin(fmax(aim / a->error.of_sweep, 0.25), 0.7);
  s->sweep_share *= factor;
  renew_chain(s, s->chain.tolerance * factor * factor);
  return true;
}

/* A model without a basis is the lift alone. */
static attempt refine_train(pool *out, refinement *s) {
  const basis_growth *g = &s->growth;
  grow(s);
  attempt best = {.error.total = growth_error(g)};
  pool *of_best = NULL;
  for (int number = 0; number < ATTEMPTS && g->model->basis.cols > 0; number++) {
    pool *memory = pool_new(out);
    attempt a = sweep_once(memory, g, &s->chain, s->sweep_share, number);
    log_line(pool_context(out), "sweep %d: error %.2e", number + 1, relative_error(g, &a));
    bool is_done = meets(g, &a) && relative_error(g, &a) <= ACCEPTED * g->task->tolerance;
    bool is_stuck = number > 1 && !(a.error.total < 0.9 * best.error.total) &&
                    !(relative_error(g, &a) < 2 * g->task->tolerance);
    is_stuck |=
        g->task->may_give_up && number > 0 && relative_error(g, &a) > FAR_MISS * g->task->tolerance;
    if (number == 0 || meets(g, &a) || (!meets(g, &best) && a.error.total < best.error.total)) {
      if (of_best)
        pool_free(of_best);
      of_best = memory;
      best = a;
    }
    if (is_done || is_stuck || number + 1 == ATTEMPTS || !tighten(s, &a))
      break;
  }
  return best;
}

flow_result solve_by_train(pool *out, const flow_task *task) {
  exptt_context *context = pool_context(out);
  pool *scratch = pool_new(out);
  refinement s = {growth_begin(scratch, task), MODEL_SHARE, SWEEP_SHARE,
                  .of_chain = pool_new(scratch)};
  attempt a = refine_train(scratch, &s);
  basis_growth g = s.growth;
  flow_result result = {.error = relative_error(&g, &a)};
  if (!meets(&g, &a))
    result.shortfall = shortfall_of(out, &g, &a);
  report_number(task->report, "solves", (double)(g.batches * BATCH_POINTS));
  report_number(task->report, "spatial_basis", (double)g.model->basis.cols);
  report_number(task->report, "coefficient_terms", (double)g.model->terms->pivots.rows);
  profile_enter(&context->profile, "outflows");
  report_model_outflows(scratch, &g);
  result.outflows = model_outflows_at(out, g.model, task->asked);
  profile_enter(&context->profile, "rounding");
  pool_free(g.model->terms->memory);
  pool_free(task->problem->solver->memory);
  result.head = head_of(out, g.model, &a.train);
  pool_free(scratch);
  return result;
}
