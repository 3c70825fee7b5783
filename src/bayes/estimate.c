#include "bayes/estimate.h"

#include "base/comm.h"
#include "base/progress_meter.h"
#include "sampling/replicates.h"
#include "sampling/sobol.h"
#include "sampling/weights.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>

enum { BATCH = REPLICATES * SLOTS };
static const double STANDARD_ERRORS = 3;
/* The points that are kept, and the most numbers in them. */
enum { KEPT_POINTS = 1 << 17, KEPT_NUMBERS = 1 << 22 };
/* Samples are thinned until only this share of the weight lies above the threshold, but at most so
 * many are drawn for each. */
static const double UNEVEN_SHARE = 0.01, MOST_DRAWS = 16;

/* Of w = weight / exp(level), and of the offsets d from a centre, in the users' units. */
typedef struct {
  double level;
  matrix centre;     /* (1, M) */
  matrix replicates; /* (2 + 2 M, REPLICATES): w, w^2, w d and w d^2 */
  matrix products;   /* (M, M): w d d^T */
} weighted_sums;

/* Each part of the mixture runs through the sequence on its own, with scramblings of its own. */
static matrix sequence_points(pool *out, const proposal *q, sobol_sequence sequence, uint64_t seed,
                              range numbers) {
  matrix uniform = matrix_unset(out, numbers.count, 1 + sequence.axes);
  for (int64_t i = 0, n = numbers.first; i < numbers.count; i++, n++) {
    int64_t slot = n % BATCH / REPLICATES;
    range part = proposal_slots(q, slot);
    random_stream stream = random_open(seed, "estimate", part.first * REPLICATES + n % REPLICATES);
    AT(uniform, i, 0) = ((double)slot + 0.5) / SLOTS;
    sobol_point(sequence, random_bits(&stream), n / BATCH * part.count + slot - part.first,
                matrix_row(uniform, i) + 1);
  }
  return uniform;
}

/* The level is the largest log weight so far, so nothing overflows. */
static void raise_level(exptt_context *context, weighted_sums *s, weighted_draws d) {
  double top = s->level;
  for (int64_t i = 0; i < d.x.rows; i++)
    top = fmax(top, d.log_weights[i]);
  top = comm_max_of(context, top);
  double factor = exp(s->level - top);
  matrix_scale(s->replicates, factor);
  matrix_scale(matrix_rows(s->replicates, 1, 1), factor);
  matrix_scale(s->products, factor);
  s->level = top;
}

static void add_points(pool *scratch, weighted_sums *s, const likelihood_model *model,
                       weighted_draws d, int64_t first, bool sets_centre) {
  exptt_context *context = pool_context(scratch);
  raise_level(context, s, d);
  matrix x = matrix_clone(scratch, d.x), w = matrix_unset(scratch, 1, x.rows);
  model_to_own_units(model, x);
  double total = 0;
  for (int64_t i = 0; i < x.rows; i++)
    total += w.data[i] = exp(d.log_weights[i] - s->level);
  if (sets_centre) {
    gemm(NN, 1 / fmax(comm_sum_of(context, total), DBL_MIN), w, x, 0, s->centre);
    comm_sum_matrix(context, s->centre);
  }
  for (int64_t i = 0; i < x.rows; i++) {
    int64_t r = (first + i) % REPLICATES;
    double root = sqrt(w.data[i]);
    AT(s->replicates, 0, r) += w.data[i];
    AT(s->replicates, 1, r) += w.data[i] * w.data[i];
    for (int64_t m = 0; m < x.cols; m++) {
      AT(x, i, m) = root > 0 ? root * (AT(x, i, m) - s->centre.data[m]) : 0;
      AT(s->replicates, 2 + m, r) += root * AT(x, i, m);
      AT(s->replicates, 2 + x.cols + m, r) += AT(x, i, m) * AT(x, i, m);
    }
  }
  gemm(TN, 1, x, x, 1, s->products);
}

static void conclude(pool *scratch, const weighted_sums *s, estimate *e) {
  exptt_context *context = pool_context(scratch);
  matrix sums = matrix_clone(scratch, s->replicates), covariance = e->moments.covariance;
  int64_t modes = covariance.rows;
  matrix_copy(covariance, s->products);
  comm_sum_matrix(context, sums);
  comm_sum_matrix(context, covariance);
  double weight = replicate_total(sums.data);
  if (!(weight > 0))
    fail(context, EXPTT_FAILURE, "the likelihood has no finite value at any sample");
  e->log_evidence = s->level + log(weight / (double)e->points);
  e->effective_share = weight * weight / replicate_total(matrix_row(sums, 1)) / (double)e->points;
  sampled_moments evidence =
      replicate_moments(sums.data, NULL, matrix_filled(scratch, 1, REPLICATES, 1).data);
  double largest = e->evidence_error = evidence.mean_error / evidence.mean;
  matrix offsets = matrix_unset(scratch, 1, modes);
  for (int64_t m = 0; m < modes; m++) {
    sampled_moments d =
        replicate_moments(matrix_row(sums, 2 + m), matrix_row(sums, 2 + modes + m), sums.data);
    offsets.data[m] = d.mean;
    e->moments.mean.data[m] = s->centre.data[m] + d.mean;
    e->mean_errors[m] = d.mean_error;
    largest =
        fmax(largest, fmax(d.mean_error / sqrt(d.variance), d.variance_error / (2 * d.variance)));
  }
  gemm(TN, -1, offsets, offsets, 1 / weight, covariance);
  matrix_mirror_upper(covariance);
  for (int64_t m = 0; m < modes; m++)
    AT(covariance, m, m) = fmax(AT(covariance, m, m), 0);
  /* The heaviest point's share bounds what one more like it would change, and round-off in a huge
   * log-likelihood would hide any error. */
  e->error = comm_root_value(context, fmax(STANDARD_ERRORS * fmin(largest, 1), 1 / weight) +
                                          DBL_EPSILON * fabs(e->log_evidence));
}

static void keep_points(pool *scratch, weighted_draws d, weighted_draws *kept) {
  matrix x = comm_gather_rows(scratch, d.x);
  matrix_copy(matrix_rows(kept->x, kept->x.rows, x.rows), x);
  matrix_copy(matrix_view(kept->log_weights + kept->x.rows, x.rows, 1),
              comm_gather_rows(scratch, matrix_view(d.log_weights, d.x.rows, 1)));
  kept->x.rows += x.rows;
}

estimate estimate_to_goal(pool *out, const proposal *q, double goal, int64_t most, uint64_t seed) {
  exptt_context *context = pool_context(out);
  pool *scratch = pool_new(out), *batch = pool_new(scratch);
  int64_t modes = q->model.modes, room = iclamp(KEPT_NUMBERS / modes, BATCH, KEPT_POINTS);
  estimate e = {
      .moments = {matrix_unset(out, 1, modes), matrix_unset(out, modes, modes)},
      .mean_errors = NEW(out, double, modes),
      .kept = {matrix_rows(matrix_unset(out, room, modes), 0, 0), NEW(out, double, room)}};
  weighted_sums s = {-DBL_MAX, matrix_zeros(scratch, 1, modes),
                     matrix_zeros(scratch, 2 + 2 * modes, REPLICATES),
                     matrix_zeros(scratch, modes, modes)};
  sobol_sequence sequence = sobol_new(scratch, modes);
  progress_meter loop = meter_begin(context, "weighted samples", BATCH);
  for (int64_t total = BATCH;; total *= 2) {
    for (loop.total = (double)total; e.points < total; e.points += BATCH) {
      range mine = my_part(context, BATCH);
      mine.first += e.points;
      weighted_draws d = proposal_draw(batch, q, sequence_points(batch, q, sequence, seed, mine));
      add_points(batch, &s, &q->model, d, mine.first, e.points == 0);
      if (e.points + BATCH <= room)
        keep_points(batch, d, &e.kept);
      pool_clear(batch);
      meter_at(&loop, (double)(e.points + BATCH));
    }
    conclude(batch, &s, &e);
    log_line(context, "weights    samples %8" PRId64 "  effective share %.3f  error %.2e", total,
             e.effective_share, e.error);
    /* At best the error falls like 1 / points, give or take a factor 2. */
    if (e.error <= goal || 2 * total > most ||
        (total >= KEPT_POINTS && e.error * (double)total > 2 * goal * (double)most))
      break;
  }
  meter_end(&loop);
  double shift = -INFINITY;
  for (int64_t i = 0; i < e.kept.x.rows; i++)
    shift = log_sum(shift, e.kept.log_weights[i]);
  for (int64_t i = 0; i < e.kept.x.rows; i++)
    e.kept.log_weights[i] -= shift;
  pool_free(scratch);
  return e;
}

/* Over the mean weight. */
static double threshold_of(weighted_draws kept) {
  double threshold = 1;
  while (threshold < MOST_DRAWS) {
    double above = 0;
    for (int64_t i = 0; i < kept.x.rows; i++)
      above += fmax(exp(kept.log_weights[i]) - threshold / (double)kept.x.rows, 0);
    if (above <= UNEVEN_SHARE)
      break;
    threshold *= 1.1;
  }
  return threshold;
}

/* Rejection control (Liu, Chen and Wong): a point below the threshold survives with the probability
 * weight / threshold, and then has the threshold's weight. */
void estimate_sample(pool *parent, const proposal *q, const estimate *e, int64_t total,
                     uint64_t seed, matrix x, double *log_weights) {
  exptt_context *context = pool_context(parent);
  double threshold = comm_root_value(context, threshold_of(e->kept));
  double level = e->log_evidence + log(threshold);
  range mine = my_part(context, total);
  random_stream stream = random_open(seed, "samples", 0);
  progress_meter loop = meter_begin(context, "samples", (double)total);
  for (int64_t done = 0, drawn = 0; done < total;) {
    pool *scratch = pool_new(parent);
    int64_t count = imin((int64_t)(threshold * (double)(total - done)) + 8, BATCH);
    weighted_draws d = proposal_draw_independent(scratch, q, count, random_bits(&stream));
    matrix rows = comm_gather_rows(
        scratch, matrix_beside(scratch, d.x, matrix_view(d.log_weights, d.x.rows, 1)));
    /* An evidence that is far too large would let none survive. */
    bool takes_all = (double)drawn > 8 * MOST_DRAWS * (double)(done + BATCH);
    for (int64_t i = 0; i < rows.rows && done < total; i++, drawn++) {
      double weight = AT(rows, i, x.cols) - level;
      if (!takes_all && ldexp((double)random_bits(&stream), -64) >= exp(weight))
        continue;
      int64_t place = done++ - mine.first;
      if (place < 0 || place >= mine.count)
        continue;
      matrix_copy(matrix_rows(x, place, 1), matrix_cols(matrix_rows(rows, i, 1), 0, x.cols));
      log_weights[place] = fmax(weight, takes_all ? -DBL_MAX : 0);
    }
    done = (int64_t)comm_root_value(context, (double)done);
    pool_free(scratch);
    meter_at(&loop, (double)done);
  }
  meter_end(&loop);
}
