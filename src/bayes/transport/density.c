#include "bayes/transport/density.h"

#include "base/comm.h"
#include "basis/basis.h"
#include "sampling/free_points.h"
#include "sampling/rosenblatt.h"
#include "tt/evaluate.h"

#include <math.h>

matrix expectation_step(pool *out, matrix state, core a, core b) {
  pool *scratch = pool_new(out);
  matrix next = multiply(out, TN, core_tall(a), core_tall(core_left_multiplied(scratch, state, b)));
  pool_free(scratch);
  return next;
}

double matrix_trace(matrix a) {
  double sum = 0;
  for (int64_t i = 0; i < a.rows; i++)
    sum += AT(a, i, i);
  return sum;
}

/* z c(z), for a core whose last slice is zero. */
static core times_variable(pool *out, core c) {
  matrix map = matrix_zeros(out, c.size, c.size);
  for (int64_t k = 0; k + 1 < c.size; k++) {
    AT(map, k, k) = basis_middle(c.basis, k);
    AT(map, k, k + 1) = AT(map, k + 1, k) = basis_next(c.basis, k + 1);
  }
  return core_mapped(out, map, c);
}

/* (M + 1, M): E[z_i z_m], and E[z_m] in the last row. The modes right of m are orthonormal, so a
 * trace ends each expectation. Processes take turns with the states that have met z_i. */
static matrix raw_moments(pool *out, const train *u) {
  exptt_context *context = pool_context(out);
  matrix moments = matrix_zeros(out, u->modes + 1, u->modes), *met = NEW(out, matrix, u->modes);
  pool *held = pool_new(out);
  matrix state = matrix_identity(held, 1);
  for (int64_t m = 0; m < u->modes; m++) {
    pool *step = pool_new(out);
    core c = u->cores[m], padded = core_resized(step, c, c.size + 1);
    core raised = times_variable(step, padded);
    matrix ending = multiply(step, NT, core_wide(padded), core_wide(raised));
    for (int64_t i = context->rank; i < m; i += context->size) {
      AT(moments, i, m) = AT(moments, m, i) = matrix_dot(met[i], ending);
      met[i] = expectation_step(step, met[i], c, c);
    }
    if (m % context->size == context->rank) {
      met[m] = expectation_step(step, state, padded, raised);
      AT(moments, u->modes, m) = matrix_trace(met[m]);
      AT(moments, m, m) = matrix_trace(expectation_step(step, state, raised, raised));
    }
    state = expectation_step(step, state, c, c);
    pool_free(held);
    held = step;
  }
  pool_free(held);
  comm_sum_matrix(context, moments);
  return moments;
}

density density_new(pool *out, gaussian reference, train *root) {
  pool *scratch = pool_new(out);
  matrix moments = raw_moments(scratch, root), mean = matrix_rows(moments, root->modes, 1);
  matrix of_z = matrix_rows(moments, 0, root->modes);
  gemm(TN, -1, mean, mean, 1, of_z);
  density d = {reference, root, gaussian_forward(out, &reference, mean),
               multiply(out, NT, multiply(scratch, NN, reference.factor, of_z), reference.factor)};
  for (int64_t i = 0; i < root->modes; i++)
    for (int64_t j = 0; j < i; j++)
      AT(d.covariance, j, i) = AT(d.covariance, i, j);
  pool_free(scratch);
  return d;
}

double *density_log_ratio(pool *out, const density *d, matrix y) {
  matrix z = gaussian_backward(out, &d->reference, y);
  frame_values u = train_frame_values(out, d->root, z);
  for (int64_t i = 0; i < y.rows; i++)
    u.log_scale[i] = 2 * (u.log_scale[i] + log(fabs(u.values.data[i]))) +
                     prior_log_density(d->root, matrix_row(z, i)) -
                     prior_log_density(d->root, matrix_row(y, i)) - d->reference.log_determinant;
  return u.log_scale;
}

matrix density_sample(pool *out, const density *d, range part, int64_t total, uint64_t seed) {
  pool *scratch = pool_new(out);
  const train *u = d->root;
  random_stream *streams = NEW(scratch, random_stream, part.count);
  for (int64_t i = 0; i < part.count; i++)
    streams[i] = random_open(seed, "posterior", part.first + i);
  matrix z;
  if (train_largest_size(u) == 1) {
    z = matrix_unset(scratch, part.count, u->modes);
    for (int64_t i = 0; i < part.count; i++)
      matrix_copy(matrix_rows(z, i, 1), train_draw_points(scratch, u, &streams[i], 1));
  } else {
    /* The grid's bias stays well below the sampling error of the total. */
    int64_t fineness = imax(16, (int64_t)(2 * pow((double)total, 0.25)));
    z = train_sample_square(scratch, u, matrix_filled(scratch, part.count, 1, 1), streams,
                            fineness);
  }
  matrix y = gaussian_forward(out, &d->reference, z);
  pool_free(scratch);
  return y;
}
