#include "exp/mean_field.h"

#include "als/local_factor.h"
#include "base/comm.h"
#include "linalg/factor.h"
#include "tt/graded.h"

enum { FIRST_SIZE = 8, LARGEST_SIZE = 256 };
static const double ACCURACY = 1e-3;

/* The lowest eigenfunction of N + left V right in one mode, in as many polynomials as it needs. */
static core ground_state(pool *out, quadrature_cache *rules, core v, matrix left, matrix right,
                         int64_t max_size) {
  pool *scratch = pool_new(out);
  operator_factor factor = {
      FACTOR_MULTIPLY,
      core_right_multiplied(scratch, core_left_multiplied(scratch, left, v), right)};
  for (int64_t size = imin(FIRST_SIZE, max_size);; size = imin(2 * size, max_size)) {
    local_factor local = local_factor_new(scratch, rules, factor, size, false);
    matrix energy = local_factor_contracted(scratch, &local, &(double){1}, &(double){1});
    for (int64_t k = 0; k < size; k++)
      AT(energy, k, k) += basis_eigenvalue(v.basis, k);
    core state = {factor_eigen(scratch, energy).vectors.data, 1, size, 1, v.basis};
    int64_t needed = kept_count(state.data, size, ACCURACY);
    if (needed + 2 <= size || size == max_size) {
      state = core_resized(out, state, needed);
      matrix_scale(core_wide(state), (state.data[0] < 0 ? -1 : 1) / matrix_norm(core_wide(state)));
      pool_free(scratch);
      return state;
    }
  }
}

/* [a, b] = E[state^2 v[a, :, b]] */
static matrix averaged(pool *out, quadrature_cache *rules, core v, core state) {
  local_factor local =
      local_factor_new(out, rules, (operator_factor){FACTOR_MULTIPLY, v}, state.size, true);
  matrix values = multiply(out, NT, core_wide(state), local.map);
  matrix_scale_cols(values, values.data);
  return matrix_reshape(multiply(out, NN, values, local.blocks), v.left, v.right);
}

/* Each mode's state is found with those before it in place, and the constant in those after it. */
static core *relax(pool *out, const exponent *e, matrix left, int64_t max_size) {
  const train *v = e->potential;
  const matrix *right = train_right_means(out, v);
  core *states = NEW(out, core, v->modes);
  for (int64_t m = 0; m < v->modes; m++) {
    states[m] = ground_state(out, e->rules, v->cores[m], left, right[m + 1], max_size);
    left = multiply(out, NN, left, averaged(out, e->rules, v->cores[m], states[m]));
  }
  return states;
}

core *mean_field(pool *out, const exponent *e, int64_t max_size) {
  exptt_context *context = pool_context(out);
  const train *v = e->potential;
  pool *scratch = pool_new(out);
  matrix weights = matrix_filled(scratch, 1, v->spatial.rows, 1 / (double)v->nodes);
  matrix mean_row = multiply(scratch, NN, weights, v->spatial);
  comm_sum_matrix(context, mean_row);
  core *states = NEW(out, core, v->modes);
  const core *found =
      is_root(context) ? relax(scratch, e, mean_row, imin(max_size, LARGEST_SIZE)) : states;
  for (int64_t m = 0; m < v->modes; m++) {
    matrix shared = comm_share(out, core_wide(found[m]), 0);
    states[m] = (core){shared.data, 1, shared.cols, 1, v->cores[m].basis};
  }
  pool_free(scratch);
  return states;
}
