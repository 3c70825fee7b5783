#include "bayes/target.h"

#include "basis/free_variable.h"
#include "sampling/free_points.h"
#include "tt/replicated.h"

#include <math.h>

/* y(x), and the first two derivatives of y and of log (rho(y) y'). */
typedef struct {
  double y, slope, curvature, prior_slope, prior_curvature;
} free_map;

static free_map free_map_at(exptt_basis basis, double x) {
  if (basis == EXPTT_HERMITE)
    return (free_map){x, 1, 0, -x, -1};
  double y = free_to_variable(basis, x), slope = basis_weight(basis, y);
  if (basis == EXPTT_LEGENDRE)
    return (free_map){y, slope, -2 * y * slope, -2 * y, -2 * slope};
  return (free_map){y, y, y, 1 - y, -y};
}

double *log_likelihood_at(pool *out, const train *l, matrix y) {
  matrix f = replicated_values(out, l, y);
  double *values = NEW(out, double, y.rows);
  for (int64_t i = 0; i < y.rows; i++) {
    const double *row = matrix_row(f, i);
    values[i] = l->scalar ? *row : -vector_dot(row, row, f.cols) / 2;
  }
  return values;
}

double *free_log_density(pool *out, const train *l, matrix x) {
  double *values = log_likelihood_at(out, l, points_from_free(out, l, x));
  for (int64_t i = 0; i < x.rows; i++)
    values[i] = fmax(values[i] + free_prior_log_density(l, matrix_row(x, i)), -INFINITY);
  return values;
}

/* [a, n, b]: the n-th derivative by x of the core's matrix, for n = 0, 1, 2. */
static core core_derivatives(pool *out, core c, free_map at) {
  matrix p = matrix_unset(out, 3, c.size), derivative = basis_derivative(out, c.basis, c.size);
  matrix first = matrix_rows(p, 1, 1), second = matrix_rows(p, 2, 1);
  basis_evaluate(c.basis, at.y, c.size, p.data);
  gemm(NN, 1, matrix_rows(p, 0, 1), derivative, 0, first);
  gemm(NN, at.slope * at.slope, first, derivative, 0, second);
  matrix_add(second, at.curvature, first);
  matrix_scale(first, at.slope);
  return core_mapped(out, p, c);
}

/* hessian -= J^T J, for the Jacobian J of a misfit. */
static void subtract_jacobian_square(pool *scratch, const train *l, const core *local,
                                     const matrix *ends, matrix hessian) {
  matrix left = matrix_identity(scratch, l->nodes),
         jacobian = matrix_unset(scratch, l->nodes, l->modes);
  for (int64_t m = 0; m < l->modes; m++) {
    gemm(NN, 1, left, matrix_cols(ends[m], 1, 1), 0, matrix_cols(jacobian, m, 1));
    left = multiply(scratch, NN, left, core_slice(local[m], 0));
  }
  gemm(TN, -1, jacobian, jacobian, 1, hessian);
}

void free_derivatives(pool *parent, const train *l, const double *x, matrix gradient,
                      matrix hessian) {
  pool *scratch = pool_new(parent);
  core *local = NEW(scratch, core, l->modes);
  matrix *ends = NEW(scratch, matrix, l->modes); /* [a, n]: with all later modes multiplied in */
  matrix right = matrix_identity(scratch, 1), states = right;
  for (int64_t m = l->modes - 1; m >= 0; m--) {
    local[m] = core_derivatives(scratch, l->cores[m], free_map_at(l->cores[m].basis, x[m]));
    ends[m] = core_wide(core_right_multiplied(scratch, local[m], right));
    right = matrix_cols(ends[m], 0, 1);
  }
  if (!l->scalar) {
    states = matrix_transposed(scratch, right);
    matrix_scale(states, -1);
  }
  /* Row 0 of the states has no derivative so far, and row 1 + i that by x_i. */
  for (int64_t m = 0; m < l->modes; m++) {
    free_map at = free_map_at(l->cores[m].basis, x[m]);
    matrix ended = multiply(scratch, NN, states, ends[m]);
    gradient.data[m] = AT(ended, 0, 1) + at.prior_slope;
    AT(hessian, m, m) = AT(ended, 0, 2) + at.prior_curvature;
    for (int64_t i = 0; i < m; i++)
      AT(hessian, i, m) = AT(hessian, m, i) = AT(ended, 1 + i, 1);
    matrix next = matrix_unset(scratch, m + 2, local[m].right);
    gemm(NN, 1, states, core_slice(local[m], 0), 0, matrix_rows(next, 0, m + 1));
    gemm(NN, 1, matrix_rows(states, 0, 1), core_slice(local[m], 1), 0, matrix_rows(next, m + 1, 1));
    states = next;
  }
  if (!l->scalar)
    subtract_jacobian_square(scratch, l, local, ends, hessian);
  pool_free(scratch);
}
