#include "bayes/importance.h"

#include "base/comm.h"
#include "bayes/target.h"
#include "sampling/free_points.h"
#include "sampling/weights.h"

#include <float.h>
#include <math.h>

enum { PAIRS = 2048 };

/* Each peak enters twice, with even shares: as it is, and wider. */
static gaussian_mixture defensive_mixture(pool *out, const gaussian_mixture *peaks) {
  gaussian_mixture q = mixture_new(out, 2 * peaks->count);
  double share = 0.5 / (double)peaks->count, widening = tail_widening(peaks->laws->mean.cols);
  for (int64_t k = 0; k < peaks->count; k++) {
    mixture_add(&q, peaks->laws[k], share);
    mixture_add(&q, gaussian_widened(out, &peaks->laws[k], widening), share);
  }
  return q;
}

/* The laws take turns. */
static matrix sample_evenly(pool *out, const gaussian_mixture *q, range part, uint64_t seed) {
  matrix x = matrix_unset(out, part.count, q->laws->mean.cols);
  for (int64_t i = 0, n = part.first; i < part.count; i++, n++) {
    random_stream stream = random_open(seed, "mixture", n);
    matrix_copy(matrix_rows(x, i, 1), gaussian_draw(out, &q->laws[n % q->count], &stream));
  }
  return x;
}

/* Collective. The largest difference that the two sets of weights make to a mean or a deviation,
 * over the deviation. On the same points their noise cancels. */
static double moment_error(pool *scratch, const density *d, matrix y, const double *exact,
                           const double *own) {
  matrix sums = matrix_zeros(scratch, 2, y.cols);
  for (int64_t i = 0; i < y.rows; i++) {
    double difference = exp(exact[i]) - exp(own[i]);
    for (int64_t m = 0; m < y.cols; m++) {
      double z = (AT(y, i, m) - d->mean.data[m]) / sqrt(AT(d->covariance, m, m));
      AT(sums, 0, m) += difference * z;
      AT(sums, 1, m) += difference * (z * z - 1) / 2;
    }
  }
  comm_sum_matrix(pool_context(scratch), sums);
  return matrix_is_finite(sums) ? matrix_largest(sums) : INFINITY;
}

double *log_weights(pool *out, const train *l, const density *d, matrix y, double log_evidence) {
  double *weights = log_likelihood_at(out, l, y);
  const double *own = density_log_ratio(out, d, y);
  for (int64_t i = 0; i < y.rows; i++)
    weights[i] -= own[i] + log_evidence;
  return weights;
}

density_check judge_density(pool *parent, const train *l, const peak_set *peaks, const density *d,
                            uint64_t seed, int64_t round) {
  exptt_context *context = pool_context(parent);
  pool *scratch = pool_new(parent);
  random_stream seeds = random_open(seed, "judge", round);
  range mine = my_part(context, PAIRS);
  matrix from_density = density_sample(scratch, d, mine, PAIRS, random_bits(&seeds));
  gaussian_mixture q = defensive_mixture(scratch, &peaks->mixture);
  matrix from_peaks =
      points_from_free(scratch, l, sample_evenly(scratch, &q, mine, random_bits(&seeds)));
  matrix y = matrix_above(scratch, from_density, from_peaks), x = points_to_free(scratch, l, y);
  /* All densities are relative to the prior. */
  double *exact = log_likelihood_at(scratch, l, y), *own = density_log_ratio(scratch, d, y);
  double *ratios = mixture_log_density(scratch, &q, x), square = 0;
  for (int64_t i = 0; i < y.rows; i++) {
    double proposal = log_sum(own[i], ratios[i] - free_prior_log_density(l, matrix_row(x, i)));
    ratios[i] = exact[i] - own[i];
    exact[i] -= proposal;
    own[i] -= proposal;
  }
  /* The density's integral is 1, and dividing by its estimate cancels most of the noise. */
  density_check v = {.log_evidence = normalise_logarithms(context, exact, y.rows)};
  v.log_evidence -= normalise_logarithms(context, own, y.rows);
  for (int64_t i = 0; i < y.rows; i++)
    square += pow(exp(exact[i] / 2) - exp(own[i] / 2), 2);
  double error = fmax(sqrt(comm_sum_of(context, square)),
                      moment_error(scratch, d, y, exact, own) / MOMENT_PER_DISTANCE);
  /* Round-off in a huge log-likelihood would hide any error. */
  v.error = fmin(error + DBL_EPSILON * fabs(v.log_evidence), M_SQRT2);
  v.effective_share = effective_size(context, ratios, mine.count) / PAIRS;
  pool_free(scratch);
  return v;
}
