#include "flow/head_basis.h"

#include "base/comm.h"
#include "base/machine.h"
#include "base/progress_meter.h"
#include "linalg/tall.h"

#include <inttypes.h>
#include <math.h>

/* The coefficient starts with this share of the tolerance, relative to its own variation. */
static const double FIRST_TERMS_SHARE = 0.5;
/* The variation is estimated from so many solves of the model. */
enum { VARIATION_POINTS = 120 };
/* So many failed batches in a row that change nothing end the growth. */
enum { IDLE_LIMIT = 4 };
/* The sweep holds the small matrices about this many times. */
static const double MATRIX_COPIES = 5;

matrix shared_coordinates(pool *out, const reduced_model *model, matrix y) {
  return comm_gather_rows(out, reduced_coordinates(out, model, my_rows(pool_context(out), y)));
}

static void estimate_variation(basis_growth *g) {
  pool *scratch = pool_new(g->model->memory);
  random_stream stream = random_open(g->task->seed, "variation", g->batches);
  weighted_points points =
      weighted_latin_hypercube(scratch, &g->task->problem->field, 0, VARIATION_POINTS, &stream);
  matrix c = shared_coordinates(scratch, g->model, points.y);
  matrix roots = matrix_view(points.roots, c.rows, 1);
  matrix_scale(roots, 1 / matrix_norm(roots));
  matrix_scale_rows(c, points.roots);
  gemm(NN, -1, roots, multiply(scratch, TN, roots, c), 1, c);
  g->variation = comm_root_value(pool_context(scratch), matrix_norm(c));
  pool_free(scratch);
}

static void resume(basis_growth *g) {
  pool *scratch = pool_new(g->model->memory);
  const mesh_piece *piece = g->task->problem->piece;
  flow_state saved = flow_state_load(scratch, g->task->checkpoint, piece->source->point_count);
  if (saved.numbers.rows > 0) {
    g->batches = (int64_t)*saved.numbers.data;
    matrix columns =
        fetch_rows(scratch, saved.rows, piece->source->point_count, piece->points, piece->owned);
    for (int64_t first = 0; first < columns.cols; first += BATCH_POINTS)
      reduced_extend(g->model,
                     matrix_cols(columns, first, imin(BATCH_POINTS, columns.cols - first)));
    estimate_variation(g);
    report_flag(g->task->report, "resumed", true);
    log_line(pool_context(scratch), "resuming with a basis of %" PRId64, g->model->basis.cols);
  }
  pool_free(scratch);
}

basis_growth growth_begin(pool *out, const flow_task *task) {
  exptt_context *context = pool_context(out);
  const flow_problem *p = task->problem;
  profile_enter(&context->profile, "coefficient");
  double deviation = sqrt(vector_dot(p->field.sizes, p->field.sizes, p->field.modes));
  double tolerance =
      fmax(FIRST_TERMS_SHARE * task->tolerance * fmin(deviation, 1), HEAD_NOISE / 100);
  basis_growth g = {task, reduced_new(out, p, tolerance, task->seed), .of_checks = pool_new(out)};
  double size = column_norm(matrix_rows(p->lifts, 0, p->piece->owned), p->outlets - 1);
  g.noise = HEAD_NOISE * sqrt(comm_sum_of(context, size * size));
  resume(&g);
  return g;
}

static void save(basis_growth *g, bool is_last) {
  if (g->model->basis.cols == 0 || !checkpoint_is_due(g->task->checkpoint, is_last ? AT_ONCE : 0))
    return;
  pool *scratch = pool_new(g->model->memory);
  flow_state_save(
      g->task->checkpoint,
      (flow_state){piece_rows_to_source(scratch, g->task->problem->piece, g->model->basis),
                   matrix_filled(scratch, 1, 1, (double)g->batches)});
  pool_free(scratch);
}

double growth_error(const basis_growth *g) {
  double sum = 0;
  for (int i = 0; i < g->checked; i++)
    sum += g->checks[i].error * g->checks[i].error / g->checked;
  return sqrt(sum);
}

static void keep_check(basis_growth *g, reduced_trial trial) {
  pool *out = g->of_checks;
  trial.points.y = matrix_clone(out, trial.points.y);
  trial.points.roots = pool_copy(out, trial.points.roots, BATCH_POINTS, sizeof(double));
  trial.coordinates = matrix_clone(out, trial.coordinates);
  trial.gram = matrix_clone(out, trial.gram);
  trial.overlaps = matrix_clone(out, trial.overlaps);
  trial.outflow_errors = matrix_clone(out, trial.outflow_errors);
  trial.errors = (matrix){0};
  g->checks[g->checked++] = trial;
}

static const char *limit_of(const basis_growth *g, int idle) {
  exptt_context *context = pool_context(g->model->memory);
  matrix entries = g->model->system.entries;
  double bytes =
      sizeof(double) * (MATRIX_COPIES * (double)entries.rows * (double)entries.cols +
                        2.0 * (double)g->model->basis.rows * (double)g->model->basis.cols);
  if (g->model->basis.cols >= 2 * settings_integer(g->task->settings, "solver.max_rank"))
    return "the reduced basis has reached twice solver.max_rank";
  if (comm_count(context, bytes > memory_to_spare(context->machine_processes)) > 0)
    return "the memory does not hold a larger reduced basis";
  return idle >= IDLE_LIMIT ? "the reduced basis has stopped improving" : NULL;
}

void growth_continue(basis_growth *g, double tolerance) {
  exptt_context *context = pool_context(g->model->memory);
  progress_meter loop = meter_begin(context, "solves for the reduced basis", 0);
  g->checked = 0;
  for (int idle = 0; g->checked < CHECK_BATCHES;) {
    pool *scratch = pool_new(g->model->memory);
    profile_enter(&context->profile, "corrections");
    random_stream stream = random_open(g->task->seed, "head basis", g->batches++);
    reduced_trial trial = reduced_try(
        scratch, g->model,
        weighted_latin_hypercube(scratch, &g->task->problem->field, 0, BATCH_POINTS, &stream));
    keep_check(g, trial);
    double goal = fmax(tolerance * g->variation, g->noise / 4), error = growth_error(g);
    if (!(error <= goal) && !g->limit) {
      profile_enter(&context->profile, "projection");
      idle = reduced_improve(g->model, &trial, goal) ? 0 : idle + 1;
      pool_clear(scratch);
      pool_clear(g->of_checks);
      g->checked = 0;
      estimate_variation(g);
      g->limit = limit_of(g, idle);
      save(g, false);
    }
    pool_free(scratch);
    meter_at(&loop, (double)(g->batches * BATCH_POINTS));
  }
  meter_end(&loop);
  if (!g->task->checkpoint->is_current)
    save(g, true);
}
