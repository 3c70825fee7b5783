#include "bayes/model.h"

#include "base/comm.h"
#include "bayes/replay.h"
#include "bayes/transport/normal.h"
#include "tt/own_laws.h"
#include "tt/replicated.h"

#include <math.h>

/* So many points are evaluated at once, which bounds the memory for many observations. */
enum { BLOCK = 512 };
/* Of the differences: well above the round-off of an iterative solve. */
static const double STEP = 1e-5;

static matrix train_outputs(pool *out, void *l, matrix y, fidelity kind) {
  (void)kind;
  return replicated_values(out, l, y);
}

likelihood_model model_of_train(pool *out, const train *l) {
  exptt_basis *bases = NEW(out, exptt_basis, l->modes);
  variable_law *laws = NEW(out, variable_law, l->modes);
  for (int64_t m = 0; m < l->modes; m++) {
    bases[m] = l->cores[m].basis;
    laws[m] = train_law(l, m);
  }
  return (likelihood_model){l->modes, bases, laws, !l->scalar, train_outputs, .data = (void *)l};
}

matrix model_variables(pool *out, const likelihood_model *model, matrix x) {
  matrix y = matrix_unset(out, x.rows, x.cols);
  for (int64_t i = 0; i < x.rows; i++)
    for (int64_t m = 0; m < x.cols; m++)
      AT(y, i, m) = variable_from_normal(model->bases[m], AT(x, i, m));
  return y;
}

void model_to_own_units(const likelihood_model *model, matrix x) {
  for (int64_t i = 0; i < x.rows; i++)
    for (int64_t m = 0; m < x.cols; m++)
      AT(x, i, m) =
          law_from_standard(model->laws[m], variable_from_normal(model->bases[m], AT(x, i, m)));
}

static matrix outputs_at(pool *out, const likelihood_model *model, matrix x, fidelity kind) {
  return model->outputs(out, model->data, model_variables(out, model, x), kind);
}

double *model_log_likelihood(pool *out, const likelihood_model *model, matrix x, fidelity kind) {
  exptt_context *context = pool_context(out);
  double *values = NEW(out, double, x.rows);
  if (replay_recall(model->replay, x, values))
    return values;
  int64_t most = (int64_t)comm_max_of(context, (double)x.rows);
  for (int64_t first = 0; first < most; first += BLOCK) {
    pool *scratch = pool_new(out);
    matrix f = outputs_at(scratch, model, matrix_block(x, imin(first, x.rows), BLOCK), kind);
    for (int64_t i = 0; i < f.rows; i++) {
      const double *row = matrix_row(f, i);
      double l = model->is_misfit ? -vector_dot(row, row, f.cols) / 2 : *row;
      values[first + i] = isfinite(l) ? l : -INFINITY;
    }
    pool_free(scratch);
  }
  replay_record(model->replay, x, values);
  return values;
}

/* It is power J^T J for the Jacobian J of a misfit, and else the square of the gradient. */
matrix model_information(pool *out, const likelihood_model *model, matrix x, double power) {
  exptt_context *context = pool_context(out);
  matrix sum = matrix_zeros(out, x.cols, x.cols);
  double factor = (model->is_misfit ? power : power * power) / (STEP * STEP) /
                  (double)comm_count(context, x.rows);
  int64_t most = (int64_t)comm_max_of(context, (double)x.rows);
  for (int64_t i = 0; i < most; i++) {
    pool *scratch = pool_new(out);
    matrix moved = matrix_unset(scratch, i < x.rows ? x.cols + 1 : 0, x.cols);
    for (int64_t m = 0; m < moved.rows; m++) {
      matrix_copy(matrix_rows(moved, m, 1), matrix_rows(x, i, 1));
      if (m < x.cols)
        AT(moved, m, m) += STEP;
    }
    matrix f = outputs_at(scratch, model, moved, SURROGATE);
    if (f.rows > 0 && matrix_is_finite(f)) {
      for (int64_t m = 0; m < x.cols; m++)
        matrix_add(matrix_rows(f, m, 1), -1, matrix_rows(f, x.cols, 1));
      gemm(NT, factor, matrix_rows(f, 0, x.cols), matrix_rows(f, 0, x.cols), 1, sum);
    }
    pool_free(scratch);
  }
  comm_sum_matrix(context, sum);
  return matrix_is_finite(sum) ? sum : matrix_identity(out, x.cols);
}
