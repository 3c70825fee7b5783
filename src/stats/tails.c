#include "stats/tails.h"

#include "base/call.h"
#include "base/comm.h"
#include "base/progress_meter.h"
#include "basis/law.h"
#include "tt/affine.h"
#include "tt/evaluate.h"
#include "tt/orthogonal.h"

#include <inttypes.h>
#include <math.h>

/* With fewer samples beyond it, a quantile is little more than the most extreme of them. */
enum { TAIL_SAMPLES = 10 };
enum { BLOCK_VALUES = 1 << 20, BLOCK_POINTS = 1 << 12 };

static void fill_normal(const subject *f, affine_rows rows, node_tails *tails) {
  for (int64_t j = 0; j < rows.mean.rows; j++) {
    double mean = AT(rows.mean, j, 0), deviation = matrix_norm(matrix_rows(rows.slopes, j, 1));
    for (int64_t i = 0; i < tails->shares.cols; i++) {
      double quantile = mean + deviation * normal_quantile(tails->shares.data[i]);
      AT(tails->quantiles, j, i) = f->exponential ? exp(quantile) : quantile;
    }
    for (int64_t i = 0; i < tails->levels.cols; i++) {
      double level = f->exponential ? log(fmax(tails->levels.data[i], 0)) : tails->levels.data[i];
      AT(tails->exceedance, j, i) =
          deviation > 0 ? normal_below((mean - level) / deviation) : mean > level;
    }
  }
}

/* Hoare's selection: afterwards no value before place k is larger than that there, and none after
 * it is smaller. */
static double select_value(double *values, int64_t count, int64_t k) {
  for (int64_t low = 0, high = count - 1; low < high;) {
    double pivot = values[k];
    int64_t i = low, j = high;
    while (i <= j) {
      while (values[i] < pivot)
        i++;
      while (pivot < values[j])
        j--;
      if (i > j)
        break;
      double value = values[i];
      values[i++] = values[j];
      values[j--] = value;
    }
    low = j < k ? i : low;
    high = k < i ? j : high;
  }
  return values[k];
}

/* A quantile is the least sample that the share of all does not exceed. */
static void fill_node(double *values, int64_t j, node_tails *tails) {
  int64_t count = tails->samples;
  for (int64_t i = 0; i < tails->shares.cols; i++)
    AT(tails->quantiles, j, i) = select_value(
        values, count,
        iclamp((int64_t)ceil(tails->shares.data[i] * (double)count) - 1, 0, count - 1));
  for (int64_t i = 0; i < tails->levels.cols; i++) {
    int64_t above = 0;
    for (int64_t s = 0; s < count; s++)
      above += values[s] > tails->levels.data[i];
    AT(tails->exceedance, j, i) = (double)above / (double)count;
  }
}

/* (samples, rank): the same points on any number of processes. */
static matrix sampled_frame(pool *out, const train *t, int64_t count, int64_t seed) {
  matrix frame = matrix_unset(out, count, t->spatial.cols);
  random_stream stream = random_open((uint64_t)seed, "tails", 0);
  progress_meter loop = meter_begin(pool_context(out), "samples", (double)count);
  for (int64_t first = 0; first < count; first += BLOCK_POINTS) {
    meter_at(&loop, (double)first);
    pool *scratch = pool_new(out);
    matrix block = matrix_block(frame, first, BLOCK_POINTS);
    matrix_copy(block, train_shared_values(
                           scratch, t, train_draw_points(scratch, t, &stream, block.rows), NULL));
    pool_free(scratch);
  }
  meter_end(&loop);
  return frame;
}

static void fill_sampled(pool *parent, const subject *f, int64_t seed, node_tails *tails) {
  pool *scratch = pool_new(parent);
  /* Other cores may have products beyond the doubles, which log_scale makes up for. */
  const train *t =
      train_is_plain(f->t) || f->t->terms ? f->t : train_right_orthogonal(scratch, f->t);
  matrix frame = sampled_frame(scratch, t, tails->samples, seed);
  matrix room = matrix_unset(scratch, BLOCK_VALUES / tails->samples + 1, tails->samples);
  progress_meter loop = meter_begin(pool_context(scratch), "quantiles", (double)t->spatial.rows);
  for (int64_t first = 0; first < t->spatial.rows; first += room.rows) {
    meter_at(&loop, (double)first);
    matrix rows = matrix_block(t->spatial, first, room.rows);
    gemm(NT, 1, rows, frame, 0, matrix_rows(room, 0, rows.rows));
    for (int64_t j = 0; j < rows.rows; j++) {
      double *values = matrix_row(room, j), log_scale = t->log_scale[first + j];
      for (int64_t s = 0; s < room.cols && log_scale != 0; s++)
        values[s] = unscaled(values[s], log_scale);
      for (int64_t s = 0; s < room.cols && f->exponential; s++)
        values[s] = exp(values[s]);
      fill_node(values, first + j, tails);
    }
  }
  meter_end(&loop);
  pool_free(scratch);
}

static void require_enough_samples(exptt_context *context, const node_tails *tails) {
  for (int64_t i = 0; i < tails->shares.cols; i++) {
    double share = tails->shares.data[i], needed = round(TAIL_SAMPLES / fmin(share, 1 - share));
    if (needed > (double)tails->samples)
      refuse(
          context,
          "the quantile %g needs at least %.0f samples, but stats.samples (--samples) is %" PRId64,
          share, needed, tails->samples);
  }
}

static matrix listed(pool *out, const exptt_settings *settings, const char *key) {
  int64_t count = 0;
  double *numbers = settings_numbers(out, settings, key, &count);
  return matrix_view(numbers, 1, count);
}

node_tails subject_tails(pool *out, const subject *f, const exptt_settings *settings) {
  node_tails tails = {listed(out, settings, "stats.quantiles"),
                      .levels = listed(out, settings, "stats.exceed")};
  tails.quantiles = matrix_unset(out, f->t->spatial.rows, tails.shares.cols);
  tails.exceedance = matrix_unset(out, f->t->spatial.rows, tails.levels.cols);
  bool is_normal = true, is_wanted = tails.shares.cols + tails.levels.cols > 0;
  for (int64_t m = 0; m < f->t->modes; m++)
    is_normal &= f->t->cores[m].basis == EXPTT_HERMITE;
  affine_rows rows = f->rows;
  if (is_wanted && is_normal && (f->affine || train_affine_rows(out, f->t, &rows))) {
    fill_normal(f, rows, &tails);
  } else if (is_wanted) {
    tails.samples = settings_integer(settings, "stats.samples");
    require_enough_samples(pool_context(out), &tails);
    fill_sampled(out, f, settings_integer(settings, "solver.seed"), &tails);
  }
  return tails;
}
