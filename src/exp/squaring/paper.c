/* The paper's Algorithm 1: sweeps on W u = b (exp/squaring/paper_system.h) until |W u - b| is small
 * beside |b|. The value at the point y0 alone fixes the constant factor. */
#include "exp/squaring/squaring.h"

#include "als/schedule.h"
#include "als/sweep.h"
#include "als/system_misfit.h"
#include "base/comm.h"
#include "check/direct_residual.h"
#include "exp/squaring/paper_system.h"
#include "tt/algebra.h"
#include "tt/evaluate.h"
#include "tt/orthogonal.h"
#include "tt/round.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>

static const double CUT_GAIN = 4; /* see als/schedule.h */
static const double SMALLEST_STOP = 1e-14, SMALLEST_OPERATOR_TOL = 1e-15;
enum { SKETCH_WIDTH = 128, LARGEST_SIZE = 128 };

typedef struct {
  const root_task *task;
  double *point;
  double weight, stop, operator_tol;
  int64_t *sizes; /* of the ansatz space, which grows unless paper.scaled_degree is set */
  int64_t max_size;
  pool *memory; /* of all below */
  als_problem problem;
  double rhs_norm;
  als_state *state;
} run;

static double *initial_point(pool *out, const exptt_settings *settings, const train *h) {
  int64_t count = 0;
  const double *given = settings_given(settings, "paper.point")
                            ? settings_numbers(out, settings, "paper.point", &count)
                            : NULL;
  if (given && count != 1 && count != h->modes)
    refuse(pool_context(out),
           "paper.point has %" PRId64 " numbers; give one, or one for each of the %" PRId64
           " modes",
           count, h->modes);
  double *point = NEW(out, double, h->modes);
  for (int64_t m = 0; m < h->modes; m++)
    point[m] = given ? given[m % count] : basis_middle(h->cores[m].basis, 0);
  return point;
}

static run read_parameters(pool *out, const root_task *task) {
  const exptt_settings *settings = task->options->settings;
  const train *h = task->scaled.varying;
  run r = {task, initial_point(out, settings, h), settings_number(settings, "paper.weight"),
           .sizes = NEW(out, int64_t, h->modes)};
  /* The misfit is relative to u, which is about as large as h, and the root is about 1. */
  double stop = fmin(task->accuracy / fmin(task->norm, 1), 1e-2);
  r.stop = settings_number_or(settings, "paper.stop_tol", fmax(stop, SMALLEST_STOP));
  r.operator_tol =
      fmax(settings_number_or(settings, "paper.operator_tol", fmin(1e-12, r.stop / 1000)),
           SMALLEST_OPERATOR_TOL);
  bool fixed = settings_given(settings, "paper.scaled_degree");
  r.max_size = fixed ? settings_integer(settings, "paper.scaled_degree") + 1
                     : imin(task->max_size, LARGEST_SIZE);
  for (int64_t m = 0; m < h->modes; m++)
    r.sizes[m] = fixed ? r.max_size : imin(2 * h->cores[m].size + 1, r.max_size);
  return r;
}

/* Builds W and b on the present ansatz space, and goes on from `start`. */
static void build(pool *out, run *r, const train *start) {
  profile_enter(&pool_context(out)->profile, "operator");
  pool *old = r->memory;
  int64_t sweeps = r->state ? r->state->sweeps : 0;
  r->memory = pool_new(out);
  paper_system system = paper_system_new(r->memory, r->task->scaled.varying, r->sizes, r->point);
  als_problem problem = paper_problem(r->memory, &system, r->weight, r->operator_tol);
  matrix rows = problem.rhs->spatial; /* the cores are orthonormal */
  r->rhs_norm = sqrt(comm_sum_of(pool_context(out), matrix_dot(rows, rows)));
  r->problem = problem;
  r->state = als_begin(r->memory, &r->problem, start, r->task->options->seed);
  r->state->sweeps = sweeps;
  pool_free(old);
}

/* h - h(y0), the first term of u, within the ansatz space and the largest rank. */
static train *first_guess(pool *out, const run *r, matrix at_point) {
  const train *h = r->task->scaled.varying;
  train *constant = train_constant(out, h, 0);
  matrix_copy_transposed(constant->spatial, at_point);
  train *guess = train_sum(out, 1, h, -1, constant);
  for (int64_t m = 0; m < h->modes; m++)
    guess->cores[m] = core_resized(out, guess->cores[m], imin(guess->cores[m].size, r->sizes[m]));
  return train_round_evenly(out, guess, 1e-3, r->task->options->max_rank);
}

/* |W u - b| / |b|, with W's first `terms` terms: 1 leaves out P P^T. */
static double relative_misfit(const run *r, int64_t terms) {
  profile_enter(&pool_context(r->memory)->profile, "residual");
  als_problem problem = r->problem;
  problem.term_count = terms;
  return als_misfit(r->memory, &problem, r->state->iterate, r->sizes, r->task->options->seed) /
         r->rhs_norm;
}

/* Returns |W u - b| / |b|. |P| grows exponentially with the modes, and so magnifies any cut in that
 * figure. Hence the cuts follow the misfit without P, and the sweeps also end if that stands still.
 */
static double sweep_until_small(pool *out, run *r) {
  exptt_context *context = pool_context(out);
  const solver_options *options = r->task->options;
  bool fixed_rule = settings_given(options->settings, "paper.stop_tol");
  sweep_schedule plan = schedule_new(r->stop, CUT_GAIN);
  for (;;) {
    als_solve_nodes(r->state);
    const train *u = r->state->iterate;
    double misfit = relative_misfit(r, 2), free_misfit = relative_misfit(r, 1);
    log_line(context,
             "sweep %2" PRId64 "  misfit %.2e  rank %3" PRId64 "  degree %2" PRId64 "  %.2f s",
             r->state->sweeps, misfit, train_largest_rank(u), train_largest_size(u) - 1,
             seconds_now() - context->profile.started);
    bool goes_on =
        schedule_goes_on(&plan, free_misfit) || (fixed_rule && !schedule_has_stalled(&plan));
    if (!goes_on || misfit <= r->stop || r->state->sweeps >= options->max_sweeps)
      return misfit;
    als_sweep(r->state, (sweep_goal){.cut = schedule_cut(&plan, u->modes),
                                     .max_rank = options->max_rank,
                                     .max_size = r->max_size,
                                     .solver = chosen_local_solver(options)});
    if (widen_sizes(r->sizes, u, 0, r->max_size))
      build(out, r, u);
  }
}

/* |B v| over all nodes. */
static double residual_norm(pool *parent, const exponent *e, const train *v) {
  pool *scratch = pool_new(parent);
  train *normal = train_right_orthogonal(scratch, v);
  train_fold_whole_scale(normal);
  bool sketched = false;
  const double *squares = direct_residual_squares(scratch, e, normal, SKETCH_WIDTH, &sketched);
  double sum = 0;
  for (int64_t j = 0; j < v->spatial.rows; j++)
    sum += squares[j];
  pool_free(scratch);
  return sqrt(comm_sum_of(pool_context(parent), sum));
}

static int64_t operator_rank(const als_problem *problem) {
  int64_t rank = 0;
  for (int64_t m = 0; m < problem->modes; m++)
    rank = imax(rank, problem->terms[0].factors[m].data.left + 1);
  return rank;
}

root paper_root(pool *out, const root_task *task) {
  const train *h = task->scaled.varying;
  pool *scratch = pool_new(out);
  run r = read_parameters(scratch, task);
  train *one = train_constant(out, h, 1);
  if (task->norm < DBL_EPSILON) /* f = 0 */
    return (root){.u = one, .figures = {{"paper.residual", 0}, {"paper.misfit", 0}}};
  matrix at_point = matrix_unset(scratch, 1, h->spatial.rows);
  train_evaluate(scratch, h, matrix_view(r.point, 1, h->modes), at_point);
  build(scratch, &r, first_guess(scratch, &r, at_point));
  double misfit = sweep_until_small(scratch, &r);

  /* B u - f = B (u + 1), and f = -B 1. */
  train *v = train_sum(out, 1, r.state->iterate, 1, one);
  double residual =
      residual_norm(scratch, &task->scaled, v) / residual_norm(scratch, &task->scaled, one);
  for (int64_t j = 0; j < v->spatial.rows; j++)
    v->log_scale[j] += at_point.data[j];
  root found = {v,
                r.state->sweeps,
                {{"paper.residual", residual},
                 {"paper.misfit", misfit},
                 {"paper.scaled_degree", (double)train_largest_size(v) - 1},
                 {"paper.operator_rank", (double)operator_rank(&r.problem)}}};
  pool_free(scratch);
  return found;
}
