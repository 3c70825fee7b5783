/* The mean and variance of the head by randomised quasi-Monte Carlo, with exact solves. */
#include "base/comm.h"
#include "base/progress_meter.h"
#include "flow/method.h"
#include "flow/outflow_sums.h"
#include "linalg/tall.h"

#include <inttypes.h>
#include <math.h>

/* A round adds at least this many points, and about 1 / ROUND_SHARE of those before it. Both keep
 * each replicate a union of a few nets. */
enum { LEAST_ROUND = 16 * REPLICATES, ROUND_SHARE = 16 };
/* The run ends when the error is below the tolerance with the confidence of this normal quantile:
 * 99.9%. Stopping at the first such round uses some of that up. */
static const double CONFIDENCE = 3.1;

/* Two solvers agree on a lift to this share of it. */
static const double SAME_LIFT = 3e-4;

/* The columns of a point's sums: one for each replicate, the squares, and what all are counted
 * from. */
enum { SQUARES = REPLICATES, SHIFT, COLUMNS };

typedef struct {
  const flow_task *task;
  sobol_sequence sequence;
  matrix numbers; /* (1, any): the count of points, then `shifts`, then `sums` */
  double *shifts; /* (outlets) */
  matrix sums;    /* of flow/outflow_sums.h */
  matrix heads;   /* (my_part(points), COLUMNS) */
  double *lift;   /* (my_part(points)): what the solves are counted from */
  double noise;
} sampler;

/* This process's part of some points. With whole pieces, each takes its own. */
static range my_share(const flow_problem *p, range all) {
  range mine = p->piece->is_whole ? my_part(pool_context(p->solver->memory), all.count)
                                  : (range){0, all.count};
  return (range){all.first + mine.first, mine.count};
}

static void add_solves(pool *scratch, const sampler *s, range numbers, matrix sums, matrix heads) {
  const flow_problem *p = s->task->problem;
  weighted_points points =
      randomised_qmc_points(scratch, &p->field, s->sequence, s->task->seed, numbers);
  matrix outflows = matrix_unset(scratch, numbers.count, p->outlets);
  matrix solutions = problem_solve(p, points.y, numbers.first, outflows);
  outflow_sums_add(sums, s->shifts, outflows, points.roots, numbers.first);
  for (int64_t j = 0; j < solutions.rows; j++)
    for (int64_t i = 0; i < numbers.count; i++) {
      double term = points.roots[i] * points.roots[i] * AT(solutions, j, i);
      AT(heads, j, (numbers.first + i) % REPLICATES) += term;
      AT(heads, j, SQUARES) += term * AT(solutions, j, i);
    }
}

static void add_round(sampler *s, range numbers, progress_meter *loop) {
  const flow_problem *p = s->task->problem;
  exptt_context *context = pool_context(p->solver->memory);
  pool *scratch = pool_new(p->solver->memory), *batch = pool_new(scratch);
  matrix sums = outflow_sums_new(scratch, p->outlets);
  matrix heads = matrix_zeros(scratch, p->piece->owned, SHIFT);
  range mine = my_share(p, numbers);
  for (int64_t done = 0; done < mine.count; done += LANES) {
    pool_clear(batch);
    add_solves(batch, s, (range){mine.first + done, imin(LANES, mine.count - done)}, sums, heads);
    meter_at(loop, (double)numbers.first + (double)(done * numbers.count) / (double)mine.count);
  }
  if (p->piece->is_whole) {
    comm_sum_matrix(context, sums);
    comm_sum_matrix(context, heads);
  }
  heads = piece_rows_to_source(scratch, p->piece, heads);
  for (int64_t j = 0; j < heads.rows; j++) {
    double offset = s->lift[j] - AT(s->heads, j, SHIFT); /* 0 unless the run has resumed */
    for (int r = 0; r < REPLICATES; r++) {
      AT(s->heads, j, r) += AT(heads, j, r) + offset * AT(sums, 0, r);
      AT(s->heads, j, SQUARES) += offset * (2 * AT(heads, j, r) + offset * AT(sums, 0, r));
    }
    AT(s->heads, j, SQUARES) += AT(heads, j, SQUARES);
  }
  matrix_add(s->sums, 1, sums);
  *s->numbers.data += (double)numbers.count;
  pool_free(scratch);
}

typedef struct {
  double estimate, bound; /* both relative to the variation */
} mean_error;

/* The squared error is about chi-squared, with as many degrees of freedom as directions share it.
 * The replicates' Gram matrix tells those, and the bound is the quantile of the ratio of two such
 * sums, by Paulson's approximation. */
static double confidence_factor(matrix gram, double trace) {
  double others = REPLICATES - 1, share = matrix_dot(gram, gram) / (trace * trace);
  double freedom = fmax((others - share) / fmax(others * share - 1, others / 100), 1);
  double a = 2 / (9 * freedom), b = a / others, z = CONFIDENCE;
  double root =
      ((1 - a) * (1 - b) + z * sqrt(a * pow(1 - b, 2) + b * pow(1 - a, 2) - z * z * a * b)) /
      (pow(1 - b, 2) - z * z * b);
  return pow(root, 1.5);
}

/* Fills `moments` (my_part(points), 3). */
static mean_error judge(pool *parent, const sampler *s, matrix moments) {
  exptt_context *context = pool_context(parent);
  pool *scratch = pool_new(parent);
  matrix deviations = matrix_unset(scratch, s->heads.rows, REPLICATES);
  double weight = replicate_total(s->sums.data), totals[] = {0, 0};
  for (int64_t j = 0; j < s->heads.rows; j++) {
    double *own = matrix_row(deviations, j),
           mean = replicate_mean(matrix_row(s->heads, j), s->sums.data, own);
    AT(moments, j, 0) = s->task->problem->datum + (AT(s->heads, j, SHIFT) + mean);
    AT(moments, j, 1) = fmax(AT(s->heads, j, SQUARES) / weight - mean * mean, 0);
    AT(moments, j, 2) = sqrt(vector_dot(own, own, REPLICATES));
    totals[0] += AT(moments, j, 2) * AT(moments, j, 2);
    totals[1] += AT(moments, j, 1);
  }
  matrix gram = matrix_gram(scratch, deviations);
  comm_sum_matrix(context, gram);
  comm_sum(context, totals, LENGTH(totals));
  mean_error e = {0, 0};
  if (!(totals[1] <= s->noise * s->noise)) {
    e.estimate = sqrt(totals[0] / totals[1]);
    e.bound = comm_root_value(context, e.estimate * confidence_factor(gram, totals[0]));
  }
  pool_free(scratch);
  return e;
}

static matrix outflows_at(pool *out, const flow_problem *p, matrix y) {
  range mine = my_share(p, (range){0, y.rows});
  matrix outflows = matrix_unset(out, mine.count, p->outlets);
  for (int64_t done = 0; done < mine.count; done += LANES) {
    matrix block = matrix_block(outflows, done, LANES);
    problem_solve(p, matrix_rows(y, mine.first + done, block.rows), mine.first + done, block);
  }
  return p->piece->is_whole ? comm_gather_rows(out, outflows) : outflows;
}

/* A file of format version 2 does not sign the cells. Most other cells have another lift. */
static void require_same_lift(pool *scratch, const flow_task *task, matrix lift, matrix saved) {
  exptt_context *context = pool_context(scratch);
  matrix change = matrix_clone(scratch, saved);
  matrix_add(change, -1, lift);
  if (comm_sum_of(context, matrix_dot(change, change)) >
      pow(SAME_LIFT, 2) * comm_sum_of(context, matrix_dot(lift, lift)))
    checkpoint_refuse(task->checkpoint, "another problem");
  checkpoint_warn_if_unsure(task->checkpoint);
}

static sampler sampler_new(pool *out, const flow_task *task) {
  const flow_problem *p = task->problem;
  sampler s = {task, sobol_new(out, p->field.modes), .sums = outflow_sums_new(out, p->outlets)};
  matrix lift = piece_rows_to_source(out, p->piece, matrix_cols(p->lifts, p->outlets - 1, 1));
  s.lift = lift.data;
  s.noise = HEAD_NOISE * sqrt(comm_sum_of(pool_context(out), matrix_dot(lift, lift)));
  int64_t count = 1 + p->outlets + s.sums.rows * s.sums.cols;
  flow_state state = task->resumes
                         ? flow_state_load(out, task->checkpoint, p->piece->source->point_count)
                         : (flow_state){0};
  if (state.numbers.rows == 0) {
    state = (flow_state){matrix_zeros(out, lift.rows, COLUMNS), matrix_zeros(out, 1, count)};
    matrix_copy(matrix_cols(state.rows, SHIFT, 1), lift);
    matrix_copy(matrix_cols(state.numbers, 1, p->outlets),
                outflows_at(out, p, matrix_zeros(out, 1, p->field.modes)));
  } else {
    checkpoint_require(task->checkpoint, state.rows.cols == COLUMNS && state.numbers.cols == count);
    if (task->checkpoint->lacks_newer_parts)
      require_same_lift(out, task, lift, matrix_cols(state.rows, SHIFT, 1));
    report_flag(task->report, "resumed", true);
    log_line(pool_context(out), "resuming after %.0f solves", *state.numbers.data);
  }
  s.heads = state.rows;
  s.numbers = state.numbers;
  s.shifts = s.numbers.data + 1;
  s.sums.data = s.shifts + p->outlets;
  return s;
}

flow_result solve_by_sampling(pool *out, const flow_task *task) {
  exptt_context *context = pool_context(out);
  pool *scratch = pool_new(out);
  profile_enter(&context->profile, "sampling");
  sampler s = sampler_new(scratch, task);
  flow_result result = {.moments = matrix_unset(out, s.heads.rows, 3)};
  int64_t most = settings_integer(task->settings, "flow.max_samples") / REPLICATES * REPLICATES;
  int64_t done = (int64_t)*s.numbers.data;
  mean_error e = done > 0 ? judge(scratch, &s, result.moments) : (mean_error){INFINITY, INFINITY};
  progress_meter loop = meter_begin(context, "Darcy solves", 0);
  while (!(e.bound <= task->tolerance) && done < most) {
    /* The error falls about as the count to the power -0.6. */
    if (done > 0)
      loop.total = fmin((double)done * pow(e.bound / task->tolerance, 1 / 0.6), (double)most);
    int64_t step = LEAST_ROUND;
    while (2 * step * ROUND_SHARE <= done)
      step *= 2;
    add_round(&s, (range){done, imin(step, most - done)}, &loop);
    done = (int64_t)*s.numbers.data;
    e = judge(scratch, &s, result.moments);
    if ((done & (done - 1)) == 0)
      log_line(context, "%" PRId64 " solves: error of the mean %.2e", done, e.estimate);
    bool is_last = e.bound <= task->tolerance || done >= most;
    if (checkpoint_is_due(task->checkpoint, is_last ? AT_ONCE : 0))
      flow_state_save(task->checkpoint, (flow_state){s.heads, s.numbers});
  }
  meter_end(&loop);
  result.error = e.estimate;
  if (!(e.bound <= task->tolerance))
    result.shortfall = pool_format(
        out,
        "after %" PRId64 " solves the error of the mean head is about %.2g, and may be %.2g, above "
        "the tolerance %.2g; raise flow.max_samples or solver.tol",
        done, e.estimate, e.bound, task->tolerance);
  report_number(task->report, "solves", (double)done);
  for (int64_t k = 0; k < task->problem->outlets; k++)
    report_outflow(task->report, task->problem->names[k], outflow_figures_of(s.sums, s.shifts, k));
  result.outflows = outflows_at(out, task->problem, task->asked);
  pool_free(scratch);
  return result;
}
