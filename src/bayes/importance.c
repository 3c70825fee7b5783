#include "bayes/importance.h"

#include "base/comm.h"
#include "base/random.h"
#include "bayes/target.h"
#include "bayes/transport/normal.h"

#include <float.h>
#include <math.h>

enum { PAIRS = 2048 };

double tail_widening(int64_t modes) {
  return 1 + 2 / sqrt((double)modes);
}

/* Each peak enters the mixture twice: as it is, and wider. */

static matrix sample_peaks(pool *out, const train *l, const peak_set *peaks, range part,
                           uint64_t seed) {
  matrix x = matrix_unset(out, part.count, l->modes);
  for (int64_t i = 0; i < part.count; i++) {
    random_stream stream = random_open(seed, "mixture", part.first + i);
    matrix row = matrix_rows(x, i, 1);
    int64_t pick = (part.first + i) % (2 * peaks->count);
    for (int64_t m = 0; m < l->modes; m++)
      row.data[m] = random_normal(&stream) * (pick % 2 ? tail_widening(l->modes) : 1);
    matrix_copy(row, gaussian_forward(out, &peaks->laws[pick / 2], row));
  }
  return bounded_points(out, l, x);
}

static double *peaks_log_density(pool *out, const train *l, const peak_set *peaks, matrix y) {
  matrix x = free_points(out, l, y);
  double *values = matrix_filled(out, 1, y.rows, -INFINITY).data;
  double modes = (double)l->modes, wider = tail_widening(l->modes);
  for (int64_t k = 0; k < peaks->count; k++) {
    pool *scratch = pool_new(out);
    matrix z = gaussian_backward(scratch, &peaks->laws[k], x);
    for (int64_t i = 0; i < y.rows; i++) {
      double fall = -vector_dot(matrix_row(z, i), matrix_row(z, i), z.cols) / 2;
      double both = log_sum(fall, fall / (wider * wider) - modes * log(wider));
      values[i] = log_sum(values[i], both - peaks->laws[k].log_determinant);
    }
    pool_free(scratch);
  }
  for (int64_t i = 0; i < y.rows; i++)
    values[i] -= log(2.0 * (double)peaks->count) + modes / 2 * log(2 * M_PI) +
                 free_log_jacobian(l, matrix_row(x, i));
  return values;
}

double normalise_logarithms(exptt_context *context, double *logarithms, int64_t count) {
  double top = -INFINITY, sum = 0;
  for (int64_t i = 0; i < count; i++)
    top = fmax(top, logarithms[i]);
  top = comm_max_of(context, top);
  for (int64_t i = 0; i < count; i++)
    sum += exp(logarithms[i] - top);
  double log_total = log(comm_sum_of(context, sum));
  for (int64_t i = 0; i < count; i++)
    logarithms[i] = logarithms[i] - top - log_total;
  return top + log_total;
}

double effective_size(exptt_context *context, const double *logarithms, int64_t count) {
  double top = -INFINITY, sums[2] = {0};
  for (int64_t i = 0; i < count; i++)
    top = fmax(top, logarithms[i]);
  top = comm_max_of(context, top);
  for (int64_t i = 0; i < count; i++) {
    sums[0] += exp(logarithms[i] - top);
    sums[1] += exp(2 * (logarithms[i] - top));
  }
  comm_sum(context, sums, 2);
  return sums[0] * sums[0] / sums[1];
}

int64_t *evenly_drawn(pool *out, const double *logarithms, int64_t count, int64_t total,
                      double offset) {
  int64_t *picks = NEW(out, int64_t, total), i = 0;
  while (count > 1 && logarithms[count - 1] == -INFINITY)
    count--;
  double mass = exp(*logarithms);
  for (int64_t k = 0; k < total; k++) {
    while (i + 1 < count && mass * (double)total < (double)k + offset)
      mass += exp(logarithms[++i]);
    picks[k] = i;
  }
  return picks;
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
  double *weights = target_log_density(out, l, y);
  const double *own = density_logarithm(out, d, y);
  for (int64_t i = 0; i < y.rows; i++)
    weights[i] -= own[i] + log_evidence;
  return weights;
}

verdict judge_density(pool *parent, const train *l, const peak_set *peaks, const density *d,
                      uint64_t seed, int64_t round) {
  exptt_context *context = pool_context(parent);
  pool *scratch = pool_new(parent);
  random_stream seeds = random_open(seed, "judge", round);
  range mine = my_part(context, PAIRS);
  matrix from_density = density_sample(scratch, d, mine, PAIRS, random_bits(&seeds));
  matrix y = matrix_above(scratch, from_density,
                          sample_peaks(scratch, l, peaks, mine, random_bits(&seeds)));
  double *exact = target_log_density(scratch, l, y), *own = density_logarithm(scratch, d, y);
  double *ratios = peaks_log_density(scratch, l, peaks, y), square = 0;
  for (int64_t i = 0; i < y.rows; i++) {
    double proposal = log_sum(own[i], ratios[i]);
    ratios[i] = exact[i] - own[i];
    exact[i] -= proposal;
    own[i] -= proposal;
  }
  /* The density's integral is 1, and dividing by its estimate cancels most of the noise. */
  verdict v = {.log_evidence = normalise_logarithms(context, exact, y.rows)};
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
