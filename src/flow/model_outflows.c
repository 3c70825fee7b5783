#include "flow/model_outflows.h"

#include "base/comm.h"
#include "flow/outflow_sums.h"
#include "linalg/tall.h"

#include <math.h>

/* The points double until every mean and deviation has the tolerance, relative to the deviation,
 * but not beyond what would rival the sweep in cost. */
enum { FIRST_POINTS = 32 * REPLICATES, MOST_POINTS = 1024 * REPLICATES, BLOCK_POINTS = 480 };

static matrix outflows_at(pool *out, const reduced_model *model, matrix y) {
  matrix outflows = matrix_unset(out, y.rows, model->problem->outlets);
  problem_balance(model->problem, outflows);
  for (int64_t first = 0; first < y.rows && outflows.cols > 1; first += BLOCK_POINTS) {
    pool *scratch = pool_new(out);
    matrix block = matrix_block(y, first, BLOCK_POINTS);
    matrix_copy(
        matrix_block(outflows, first, BLOCK_POINTS),
        reduced_outflows(scratch, model, block, reduced_coordinates(scratch, model, block)));
    pool_free(scratch);
  }
  return outflows;
}

matrix model_outflows_at(pool *out, const reduced_model *model, matrix y) {
  return comm_gather_rows(out, outflows_at(out, model, my_rows(pool_context(out), y)));
}

static matrix integrate(pool *out, const basis_growth *g, const double *shifts) {
  exptt_context *context = pool_context(out);
  const flow_problem *p = g->task->problem;
  sobol_sequence sequence = sobol_new(out, p->field.modes);
  matrix sums = outflow_sums_new(out, p->outlets);
  bool is_accurate = false;
  for (int64_t done = 0, end = FIRST_POINTS; !is_accurate && end <= MOST_POINTS;
       done = end, end *= 2) {
    pool *scratch = pool_new(out);
    range mine = my_part(context, end - done);
    mine.first += done;
    weighted_points points =
        randomised_qmc_points(scratch, &p->field, sequence, g->task->seed, mine);
    matrix more = outflow_sums_new(scratch, p->outlets);
    outflow_sums_add(more, shifts, outflows_at(scratch, g->model, points.y), points.roots,
                     mine.first);
    comm_sum_matrix(context, more);
    matrix_add(sums, 1, more);
    is_accurate = true;
    for (int64_t k = 0; k < p->outlets; k++) {
      sampled_moments f = outflow_figures_of(sums, shifts, k).value;
      is_accurate &= f.mean_error <= g->task->tolerance * sqrt(f.variance) &&
                     f.variance_error <= 2 * g->task->tolerance * f.variance;
    }
    is_accurate = comm_root_value(context, is_accurate) != 0;
    pool_free(scratch);
  }
  return sums;
}

/* Adds the mean of the model's error e, and its standard error. The deviation errs by at most |e|.
 */
static outflow_figures corrected(outflow_figures f, const basis_growth *g, int64_t outlet) {
  double mean = 0, squares = 0, mean_square = 0;
  for (const reduced_trial *check = g->checks; check < g->checks + CHECK_BATCHES; check++)
    for (int64_t i = 0; i < BATCH_POINTS; i++) {
      double term =
          pow(check->points.roots[i], 2) * AT(check->outflow_errors, i, outlet) / CHECK_BATCHES;
      mean += term;
      squares += term * term;
      mean_square += term * AT(check->outflow_errors, i, outlet);
    }
  f.value.mean += mean;
  f.value.mean_error = hypot(f.value.mean_error, sqrt(squares));
  f.value.variance_error = hypot(f.value.variance_error, 2 * sqrt(f.value.variance * mean_square));
  f.logarithm.mean_error =
      hypot(f.logarithm.mean_error, (fabs(mean) + sqrt(squares)) / fabs(f.value.mean));
  return f;
}

void report_model_outflows(pool *parent, const basis_growth *g) {
  pool *scratch = pool_new(parent);
  const flow_problem *p = g->task->problem;
  if (p->outlets == 1) {
    double log_load = p->total_load != 0 ? log(fabs(p->total_load)) : NAN;
    report_outflow(g->task->report, *p->names,
                   (outflow_figures){{.mean = p->total_load},
                                     {.mean = log_load, .mean_error = isnan(log_load) ? NAN : 0}});
  } else {
    matrix origin = matrix_zeros(scratch, 1, p->field.modes);
    const double *shifts = model_outflows_at(scratch, g->model, origin).data;
    matrix sums = integrate(scratch, g, shifts);
    for (int64_t k = 0; k < p->outlets; k++)
      report_outflow(g->task->report, p->names[k],
                     corrected(outflow_figures_of(sums, shifts, k), g, k));
  }
  pool_free(scratch);
}
