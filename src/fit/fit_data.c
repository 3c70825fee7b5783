#include "fit/fit_data.h"

#include "base/comm.h"
#include "basis/basis.h"
#include "tt/evaluate.h"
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

static sample_set set_of(pool *out, matrix points, const components *c, const ticket *tickets,
                         int64_t total) {
  range mine = my_part(pool_context(out), total);
  int64_t *picks = NEW(out, int64_t, mine.count);
  double remainder = 0;
  for (int64_t i = 0; i < mine.count; i++) {
    picks[i] = tickets[mine.first + i].index;
    remainder += c->remainder[picks[i]] / (double)total;
  }
  return (sample_set){matrix_pick_rows(out, points, picks, mine.count),
                      matrix_pick_rows(out, c->scores, picks, mine.count), total,
                      comm_sum_of(pool_context(out), remainder)};
}

void split_samples(pool *out, matrix points, const components *c, double share, fit_data *data) {
  ticket *tickets = NEW(out, ticket, points.rows);
  for (int64_t i = 0; i < points.rows; i++)
    tickets[i] = (ticket){point_hash(matrix_row(points, i), points.cols, data->seed), i};
  qsort(tickets, (size_t)points.rows, sizeof *tickets, compare_tickets);
  int64_t kept = imax(1, (int64_t)((1 - share) * (double)points.rows));
  while (kept < points.rows && tickets[kept].hash == tickets[kept - 1].hash)
    kept++;
  data->training = set_of(out, points, c, tickets, kept);
  data->held_out = set_of(out, points, c, tickets + kept, points.rows - kept);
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
