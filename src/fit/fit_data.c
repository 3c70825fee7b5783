#include "fit/fit_data.h"

#include "base/comm.h"
#include "basis/basis.h"
#include "tt/evaluate.h"
#include "tt/orthogonal.h"
#include "tt/rows.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
  uint64_t hash;
  int64_t index;
} ticket;

static int compare_tickets(const void *left, const void *right) {
  const ticket *a = left, *b = right;
  if (a->hash != b->hash)
    return a->hash < b->hash ? -1 : 1;
  return (a->index > b->index) - (a->index < b->index);
}

static uint64_t point_hash(const double *y, int64_t modes, uint64_t seed) {
  random_stream stream = random_open(seed, "held out", 0);
  for (int64_t m = 0; m < modes; m++) {
    uint64_t bits = 0;
    memcpy(&bits, &y[m], sizeof bits);
    stream.state = random_bits(&stream) ^ bits;
  }
  return random_bits(&stream);
}

static sample_set set_of(pool *out, matrix points, const components *c, const int64_t *order,
                         int64_t total) {
  range mine = my_part(pool_context(out), total);
  const int64_t *picks = order + mine.first;
  double remainder = 0;
  for (int64_t i = 0; i < mine.count; i++)
    remainder += c->remainder[picks[i]] / (double)total;
  return (sample_set){matrix_pick_rows(out, points, picks, mine.count),
                      matrix_pick_rows(out, c->scores, picks, mine.count), total,
                      comm_sum_of(pool_context(out), remainder)};
}

/* The outermost point on either side of each variable shows most of what lies beyond, so it gets
 * the lowest hash, as do its copies. That is left out where it would take many of the samples. */
static void put_outermost_first(pool *scratch, matrix points, ticket *tickets) {
  enum { SAMPLES_PER_MODE = 10 };
  int64_t ends = points.rows >= SAMPLES_PER_MODE * points.cols ? 2 * points.cols : 0;
  uint64_t *hashes = NEW(scratch, uint64_t, ends);
  for (int64_t end = 0; end < ends; end++) {
    int64_t outermost = 0, m = end / 2;
    double sign = end % 2 ? 1 : -1;
    for (int64_t i = 0; i < points.rows; i++)
      outermost = sign * AT(points, i, m) > sign * AT(points, outermost, m) ? i : outermost;
    hashes[end] = tickets[outermost].hash;
  }
  for (int64_t i = 0; i < points.rows; i++)
    for (int64_t end = 0; end < ends; end++)
      tickets[i].hash = tickets[i].hash == hashes[end] ? 0 : tickets[i].hash;
}

sample_split split_samples(pool *out, matrix points, double share, uint64_t seed) {
  ticket *tickets = NEW(out, ticket, points.rows);
  for (int64_t i = 0; i < points.rows; i++)
    tickets[i] = (ticket){point_hash(matrix_row(points, i), points.cols, seed), i};
  put_outermost_first(out, points, tickets);
  qsort(tickets, (size_t)points.rows, sizeof *tickets, compare_tickets);
  int64_t *order = NEW(out, int64_t, points.rows);
  for (int64_t i = 0; i < points.rows; i++)
    order[i] = tickets[i].index;
  int64_t kept = imax(1, (int64_t)((1 - share) * (double)points.rows));
  while (kept < points.rows && tickets[kept].hash == tickets[kept - 1].hash)
    kept++;
  return (sample_split){order, kept, points.rows - kept};
}

fit_data fit_data_new(pool *out, matrix points, const components *c, sample_split split,
                      fit_limits limits) {
  fit_data data = {.norms = c->norms, .limits = limits};
  data.training = set_of(out, points, c, split.order, split.training);
  data.held_out = set_of(out, points, c, split.order + split.training, split.held_out);
  return data;
}

double *score_distances(pool *out, const sample_set *set) {
  pool *scratch = pool_new(out);
  matrix ones = matrix_filled(scratch, set->scores.rows, 1, 1);
  matrix sums = multiply(scratch, TN, ones, set->scores), away = matrix_clone(scratch, set->scores);
  comm_sum_matrix(pool_context(out), sums);
  gemm(NN, -1 / (double)set->total, ones, sums, 1, away);
  double *distances = NEW(out, double, away.rows);
  for (int64_t i = 0; i < away.rows; i++)
    distances[i] = matrix_norm(matrix_rows(away, i, 1));
  pool_free(scratch);
  return distances;
}

double scores_kurtosis(pool *parent, const sample_set *set) {
  pool *scratch = pool_new(parent);
  double *distances = score_distances(scratch, set), sums[2] = {0, 0};
  for (int64_t i = 0; i < set->scores.rows; i++) {
    sums[0] += pow(distances[i], 2);
    sums[1] += pow(distances[i], 4);
  }
  comm_sum(pool_context(parent), sums, LENGTH(sums));
  pool_free(scratch);
  return sums[1] > 0 ? (double)set->total * sums[1] / (sums[0] * sums[0]) : 0;
}

double fitted_error(fitted_model model) {
  return fmax(model.held_out, model.unseen);
}

double aimed_error(fitted_model model) {
  const double unseen_room = 3;
  return fmax(model.held_out, model.unseen / unseen_room);
}

double model_norm(pool *parent, const train *model) {
  pool *scratch = pool_new(parent);
  const double *log_norms = train_log_norms(scratch, model);
  double square = 0;
  for (int64_t j = 0; j < model->spatial.rows; j++)
    square += exp(2 * log_norms[j]);
  pool_free(scratch);
  return sqrt(comm_sum_of(pool_context(parent), square));
}

double model_error(pool *parent, const sample_set *set, const train *model) {
  pool *scratch = pool_new(parent);

  matrix miss = matrix_zeros(scratch, set->scores.rows, set->scores.cols);
  train_evaluate(scratch, train_gathered(scratch, model), set->points,
                 matrix_cols(miss, 0, model->nodes));
  matrix_add(miss, -1, set->scores);
  double square = comm_sum_of(pool_context(parent), matrix_dot(miss, miss)) / (double)set->total;
  pool_free(scratch);
  return fmin(sqrt(square + set->remainder), INFINITY);
}

matrix polynomial_table(pool *out, exptt_basis basis, matrix y, int64_t size) {
  matrix p = matrix_unset(out, y.rows, size);
  for (int64_t i = 0; i < y.rows; i++)
    basis_evaluate(basis, AT(y, i, 0), size, matrix_row(p, i));
  return p;
}
