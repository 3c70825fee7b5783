#include "tt/graded.h"

#include "base/comm.h"
#include "basis/basis.h"
#include "linalg/factor.h"
#include "tt/affine.h"

/* The weights of slice k before the marked mode, and in it. After it, slices stay as they are. */
typedef void (*slice_weights)(exptt_basis basis, int64_t k, double *before, double *marked);

/* The sum over the marked mode, with cores [before marked; 0 after]. */
static train *summed_over_modes(pool *out, const train *t, slice_weights weights) {
  train *sum = train_new_like(out, t);
  sum->spatial = t->spatial;
  sum->log_scale = t->log_scale;
  for (int64_t m = 0; m < t->modes; m++) {
    core c = t->cores[m];
    int64_t offset = m + 1 < t->modes ? c.right : 0;
    sum->cores[m] =
        core_zeros(sum->memory, m > 0 ? 2 * c.left : c.left, c.size, offset + c.right, c.basis);
    for (int64_t k = 0; k < c.size; k++) {
      matrix slice = core_slice(c, k), to = core_slice(sum->cores[m], k);
      double before = 0, marked = 0;
      weights(c.basis, k, &before, &marked);
      if (offset > 0)
        matrix_add(to, before, slice);
      to = matrix_cols(to, offset, c.right);
      matrix_add(to, marked, slice);
      if (m > 0)
        matrix_copy(matrix_rows(to, c.left, c.left), slice);
    }
  }
  return sum;
}

static void first_varying_mode(exptt_basis basis, int64_t k, double *before, double *marked) {
  (void)basis;
  *before = k == 0;
  *marked = k > 0;
}

static void eigenvalue_in_mode(exptt_basis basis, int64_t k, double *before, double *marked) {
  *before = 1;
  *marked = basis_eigenvalue(basis, k);
}

double *train_means(pool *out, const train *t) {
  pool *scratch = pool_new(out);
  matrix right = matrix_identity(scratch, 1);
  double log_scale = 0;
  for (int64_t m = t->modes - 1; m >= 0; m--) {
    right = multiply(scratch, NN, core_slice(t->cores[m], 0), right);
    log_scale += matrix_extract_scale(right);
  }
  matrix means = multiply(out, NN, t->spatial, right);
  for (int64_t j = 0; j < means.rows; j++)
    means.data[j] = unscaled(means.data[j], log_scale + t->log_scale[j]);
  pool_free(scratch);
  return means.data;
}

train *train_centred(pool *out, const train *t) {
  if (!train_is_plain(t))
    return summed_over_modes(out, t, first_varying_mode);
  train *centred = train_with_cores(out, t, t->cores);
  centred->spatial = t->spatial;
  centred->log_scale = t->log_scale;
  matrix_fill(core_fibre(centred->cores[0], 0), 0);
  return centred;
}

train *train_number_applied(pool *out, const train *t) {
  return summed_over_modes(out, t, eigenvalue_in_mode);
}

matrix *train_right_means(pool *out, const train *t) {
  matrix *means = NEW(out, matrix, t->modes + 1);
  means[t->modes] = matrix_identity(out, 1);
  for (int64_t m = t->modes - 1; m >= 0; m--)
    means[m] = multiply(out, NN, core_slice(t->cores[m], 0), means[m + 1]);
  return means;
}

matrix train_slope_map(pool *out, const train *t) {
  matrix map = matrix_zeros(out, t->cores[0].left, t->modes);
  pool *scratch = pool_new(out), *held = pool_new(scratch);
  const matrix *means = train_right_means(scratch, t);
  matrix left = matrix_identity(held, map.rows);
  for (int64_t m = 0; m < t->modes; m++) {
    pool *next = pool_new(scratch);
    core c = t->cores[m];
    if (c.size > 1)
      gemm(NN, 1, left, multiply(next, NN, core_slice(c, 1), means[m + 1]), 0,
           matrix_cols(map, m, 1));
    left = multiply(next, NN, left, core_slice(c, 0));
    pool_free(held);
    held = next;
  }
  pool_free(scratch);
  return map;
}

static void add_mode(pool *out, core c, matrix factors[DEGREE_CLASSES]) {
  for (int64_t to = DEGREE_CLASSES - 1; to >= 0; to--) {
    matrix stacked = matrix_unset(out, 0, c.left);
    for (int64_t from = 0; from <= to; from++)
      for (int64_t k = 0; k < c.size; k++)
        if (imin(from + k, DEGREE_CLASSES - 1) == to)
          stacked = matrix_above(out, stacked, multiply(out, NT, factors[from], core_slice(c, k)));
    factors[to] = factor_triangle(out, stacked);
  }
}

void train_degree_factors(pool *out, const train *t, matrix factors[DEGREE_CLASSES]) {
  pool *held = pool_new(out);
  for (int k = 0; k < DEGREE_CLASSES; k++)
    factors[k] = matrix_filled(held, k == 0, 1, 1);
  for (int64_t m = t->modes - 1; m >= 0 && is_root(pool_context(out)); m--) {
    pool *next = pool_new(out);
    add_mode(next, t->cores[m], factors);
    pool_free(held);
    held = next;
  }
  for (int k = 0; k < DEGREE_CLASSES; k++)
    factors[k] = comm_share(out, factors[k], 0);
  pool_free(held);
}
