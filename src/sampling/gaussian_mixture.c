#include "sampling/gaussian_mixture.h"

#include "base/comm.h"
#include "sampling/weights.h"

#include <math.h>

gaussian_mixture mixture_new(pool *out, int64_t room) {
  return (gaussian_mixture){0, NEW(out, gaussian, room), NEW(out, double, room)};
}

void mixture_add(gaussian_mixture *q, gaussian law, double share) {
  q->laws[q->count] = law;
  q->shares[q->count++] = share;
}

gaussian_mixture mixture_shared(pool *out, const gaussian_mixture *q) {
  matrix shares = comm_share(out, matrix_view(q->shares, q->count, 1), 0);
  gaussian_mixture copy = mixture_new(out, shares.rows);
  for (int64_t k = 0; k < shares.rows; k++) {
    gaussian law = is_root(pool_context(out)) ? q->laws[k] : (gaussian){0};
    matrix mean = comm_share(out, law.mean, 0);
    mixture_add(&copy, gaussian_new(out, mean, comm_share(out, law.factor, 0)), shares.data[k]);
  }
  return copy;
}

double *mixture_log_density(pool *out, const gaussian_mixture *q, matrix x) {
  double *sums = matrix_filled(out, 1, x.rows, -INFINITY).data;
  for (int64_t k = 0; k < q->count; k++) {
    pool *scratch = pool_new(out);
    double *terms = gaussian_log_density(scratch, &q->laws[k], x), log_share = log(q->shares[k]);
    for (int64_t i = 0; i < x.rows; i++)
      sums[i] = log_sum(sums[i], log_share + terms[i]);
    pool_free(scratch);
  }
  return sums;
}

void mixture_moments(pool *parent, const gaussian_mixture *q, matrix mean, matrix covariance) {
  pool *scratch = pool_new(parent);
  matrix_fill(mean, 0);
  matrix_fill(covariance, 0);
  for (int64_t k = 0; k < q->count; k++)
    matrix_add(mean, q->shares[k], q->laws[k].mean);
  for (int64_t k = 0; k < q->count; k++) {
    matrix offset = matrix_clone(scratch, q->laws[k].mean), factor = q->laws[k].factor;
    matrix_add(offset, -1, mean);
    gemm(TN, q->shares[k], offset, offset, 1, covariance);
    gemm(NT, q->shares[k], factor, factor, 1, covariance);
  }
  pool_free(scratch);
}

double tail_widening(int64_t modes) {
  return 1 + 2 / sqrt((double)modes);
}
