#include "fit/fit_nodes.h"

#include "base/comm.h"
#include "fit/fit_search.h"
#include "tt/algebra.h"
#include "tt/evaluate.h"
#include "tt/rows.h"

#include <math.h>

/* Of the tolerance, for the components that are left out. */
static const double REMAINDER_SHARE = 0.1;
/* Of the samples that a search sees. The sweeps lack them, so they are few. */
static const double SELECTION_SHARE = 0.1;
enum { SAMPLE_BLOCK = 64 };

/* In `units`. The cores have orthonormal rows. */
static train *expanded(pool *out, const exptt_samples *samples, const components *c,
                       const train *model) {
  train *t = train_new(out, model->modes, samples->nodes);
  t->scalar = samples->scalar;
  matrix rows = train_gathered(out, model)->spatial;
  t->spatial = multiply(t->memory, NN, matrix_cols(c->basis, 0, model->nodes), rows);
  matrix_scale(t->spatial, sqrt((double)t->nodes));
  for (int64_t m = 0; m < t->modes; m++)
    t->cores[m] = core_clone(t->memory, model->cores[m]);
  return t;
}

double *node_errors(pool *out, const fit_task *task, const train *u, const double *units,
                    sample_list list) {
  const int64_t *picks = list.rows;
  int64_t count = list.count;
  int64_t nodes = u->spatial.rows;
  double *errors = NEW(out, double, nodes);
  for (int64_t first = 0; first < count && nodes > 0; first += SAMPLE_BLOCK) {
    pool *scratch = pool_new(out);
    matrix points =
        matrix_pick_rows(scratch, task->points, picks + first, imin(SAMPLE_BLOCK, count - first));
    matrix values = matrix_unset(scratch, points.rows, nodes);
    train_evaluate(scratch, u, points, values);
    for (int64_t i = 0; i < points.rows; i++)
      for (int64_t j = 0; j < nodes; j++)
        errors[j] +=
            pow((AT(values, i, j) - AT(task->samples->values, picks[first + i], j)) / units[j], 2);
    pool_free(scratch);
  }
  for (int64_t j = 0; j < nodes; j++)
    errors[j] = fmin(sqrt(errors[j] / (double)count), INFINITY);
  return errors;
}

/* The search knows the root mean square over the nodes alone. Half of its square is spread like
 * the residual, and half evenly. */
static double *spread_unseen(pool *out, const train *u, const double *units,
                             const double *residuals, double unseen) {
  double *spread = NEW(out, double, u->spatial.rows), sums[2] = {0, 0};
  for (int64_t j = 0; j < u->spatial.rows; j++) {
    sums[0] += isfinite(units[j]);
    sums[1] += isfinite(units[j]) ? residuals[j] * residuals[j] : 0;
  }
  comm_sum(pool_context(out), sums, LENGTH(sums));
  for (int64_t j = 0; j < u->spatial.rows; j++) {
    double share = sums[1] > 0 ? residuals[j] * residuals[j] / sums[1] : 1 / sums[0];
    spread[j] = unseen * sqrt((double)u->nodes * (share + 1 / sums[0]) / 2);
  }
  return spread;
}

node_fit fit_nodes(pool *out, const fit_task *task, const double *units, int64_t max_sweeps) {
  pool *scratch = pool_new(out);
  sample_split split =
      split_samples(scratch, task->points, task->seen, SELECTION_SHARE, task->limits.seed);
  components c = principal_components(
      scratch, task->samples, (sample_list){split.kept.rows, task->seen.count}, units,
      REMAINDER_SHARE * task->tolerance, task->limits.max_rank, task->limits.seed);
  fit_data data = fit_data_new(scratch, task->points, &c, split, task->limits);
  node_fit fit = {.sweeps = max_sweeps};
  fitted_model found = search_model(scratch, &data, task->tolerance, &fit.sweeps);
  fit.u = expanded(out, task->samples, &c, found.u);
  pool_free(scratch);

  fit.norms = NEW(out, double, fit.u->spatial.rows);
  for (int64_t j = 0; j < fit.u->spatial.rows; j++) {
    matrix row = matrix_rows(fit.u->spatial, j, 1);
    if (isinf(units[j])) {
      matrix_fill(row, 0);
      continue;
    }
    fit.norms[j] = units[j] * matrix_norm(row);
    fit.u->log_scale[j] = log(units[j]);
  }
  train_fold_scale(fit.u);
  fit.training = node_errors(out, task, fit.u, units, task->seen);
  fit.unseen = spread_unseen(out, fit.u, units, fit.training, found.unseen);
  for (int64_t j = 0; j < fit.u->spatial.rows; j++) {
    fit.training[j] *= units[j];
    fit.unseen[j] *= units[j];
  }
  return fit;
}

static double *chosen(pool *out, const double *first, const double *second, const double *units,
                      int64_t count) {
  double *values = NEW(out, double, count);
  for (int64_t j = 0; j < count; j++)
    values[j] = isinf(units[j]) ? first[j] : second[j];
  return values;
}

node_fit fit_joined(pool *out, const node_fit *first, const node_fit *second, const double *units) {
  train *rest = train_clone(out, first->u), *fresh = train_clone(out, second->u);
  int64_t count = rest->spatial.rows;
  for (int64_t j = 0; j < count; j++) {
    if (isfinite(units[j]))
      matrix_fill(matrix_rows(rest->spatial, j, 1), 0);
    rest->log_scale[j] = fresh->log_scale[j] = (isinf(units[j]) ? rest : fresh)->log_scale[j];
  }
  return (node_fit){
      train_sum(out, 1, rest, 1, fresh), chosen(out, first->norms, second->norms, units, count),
      chosen(out, first->training, second->training, units, count),
      chosen(out, first->unseen, second->unseen, units, count), first->sweeps + second->sweeps};
}
