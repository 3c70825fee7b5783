#include "bayes/transport/reference.h"

#include "base/comm.h"
#include "bayes/likelihood.h"
#include "tt/algebra.h"
#include "tt/graded.h"
#include "tt/replicated.h"
#include "tt/substitute.h"

#include <math.h>

/* The steps before the last measure errors as if the variables were independent. */
static const double SUBSTITUTION_SHARE = 0.3;

/* Copies the moments, and makes all but the Hermite variables standard and independent. */
static void hermite_moments(pool *out, const train *l, matrix *mean, matrix *covariance) {
  *mean = matrix_clone(out, *mean);
  *covariance = matrix_clone(out, *covariance);
  for (int64_t m = 0; m < l->modes; m++) {
    if (l->cores[m].basis == EXPTT_HERMITE)
      continue;
    matrix_fill(matrix_rows(*covariance, m, 1), 0);
    matrix_fill(matrix_cols(*covariance, m, 1), 0);
    AT(*covariance, m, m) = 1;
    mean->data[m] = 0;
  }
}

gaussian reference_matching(pool *out, const train *l, matrix mean, matrix covariance,
                            double least_coupling) {
  hermite_moments(out, l, &mean, &covariance);
  matrix factor = covariance_factor(out, covariance);
  for (int64_t m = 0; m < l->modes; m++) {
    double coupling = 0;
    for (int64_t k = m + 1; k < l->modes; k++)
      coupling = hypot(coupling, AT(factor, k, m) / AT(factor, k, k));
    if (coupling < least_coupling)
      matrix_fill(matrix_block(matrix_cols(factor, m, 1), m + 1, l->modes), 0);
  }
  mean = comm_share(out, mean, 0);
  return gaussian_new(out, mean, comm_share(out, factor, 0));
}

double reference_mismatch(pool *parent, const train *l, const gaussian *reference, matrix mean,
                          matrix covariance) {
  pool *scratch = pool_new(parent);
  hermite_moments(scratch, l, &mean, &covariance);
  matrix of_z = multiply(scratch, NT, multiply(scratch, NN, reference->inverse, covariance),
                         reference->inverse);
  matrix_add(of_z, -1, matrix_identity(scratch, l->modes));
  double mismatch =
      fmax(matrix_largest(of_z), matrix_largest(gaussian_backward(scratch, reference, mean)));
  pool_free(scratch);
  return comm_root_value(pool_context(parent), mismatch);
}

/* The sum of (y_m^2 - 1) / 2 = p_2(y_m) / sqrt(2) over the Hermite variables. Rank index 1 says
 * that the term has been met. */
static train *half_squares(pool *out, const train *like) {
  train *sum = train_new_scalar(out, like->modes);
  sum->spatial = matrix_filled(sum->memory, sum->spatial.rows, 1, 1);
  for (int64_t m = 0; m < like->modes; m++) {
    exptt_basis basis = like->cores[m].basis;
    core c = core_zeros(sum->memory, m > 0 ? 2 : 1, 3, m + 1 < like->modes ? 2 : 1, basis);
    AT(core_slice(c, 0), 0, 0) = c.right == 2;
    AT(core_slice(c, 2), 0, c.right - 1) = basis == EXPTT_HERMITE ? M_SQRT1_2 : 0;
    if (c.left == 2)
      AT(core_slice(c, 0), 1, c.right - 1) = 1;
    sum->cores[m] = c;
  }
  return sum;
}

/* l in the reference's variables. A misfit is squared only there, where its ranks are far lower. */
static const train *moved_likelihood(pool *out, const train *l, const gaussian *reference,
                                     double accuracy, int64_t max_rank) {
  if (l->scalar)
    return train_substituted(out, l, reference->mean.data, reference->factor, accuracy, max_rank);
  /* Under the posterior, each component of the misfit is of size 1 or less. */
  const train *misfit = train_substituted(out, l, reference->mean.data, reference->factor,
                                          accuracy / sqrt((double)l->nodes), max_rank);
  return log_likelihood_of(out, misfit, accuracy, max_rank);
}

train *half_exponent(pool *out, const train *l, const gaussian *reference, double accuracy,
                     int64_t max_rank) {
  pool *scratch = pool_new(out);
  const train *squares = half_squares(scratch, l);
  const train *prior = train_sum(
      scratch, 1, squares, -1,
      train_substituted(scratch, squares, reference->mean.data, reference->factor, 0, max_rank));
  const train *half =
      train_sum(scratch, 0.5, prior, 0.5,
                moved_likelihood(scratch, l, reference, SUBSTITUTION_SHARE * accuracy, max_rank));
  train *result = replicated_rounded(out, train_centred(scratch, half), accuracy);
  pool_free(scratch);
  return result;
}
