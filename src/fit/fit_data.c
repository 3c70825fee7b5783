#include "fit/fit_data.h"

#include "base/comm.h"
#include "basis/basis.h"
#include "tt/algebra.h"
#include "tt/evaluate.h"
#include "tt/orthogonal.h"
#include "tt/rows.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
  uint64_t hash;
  int64_t index;
  bool is_outermost;
} ticket;

static int compare_tickets(const void *left, const void *right) {
  const ticket *a = left, *b = right;
  if (a->is_outermost != b->is_outermost)
    return a->is_outermost ? -1 : 1;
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

/* The samples of `list`, which have the scores from row `first` on. */
static sample_set set_of(pool *out, matrix points, const components *c, sample_list list,
                         int64_t first) {
  range mine = my_part(pool_context(out), list.count);
  return (sample_set){matrix_pick_rows(out, points, list.rows + mine.first, mine.count),
                      matrix_rows(c->scores, first + mine.first, mine.count), list.count,
                      c->remainder};
}

/* The outermost point on either side of each variable shows most of what lies beyond, so it comes
 * first, as do its copies. That is left out where it would take many of the samples. */
static void put_outermost_first(pool *scratch, matrix points, ticket *tickets, int64_t count) {
  enum { SAMPLES_PER_MODE = 10 };
  int64_t ends = count >= SAMPLES_PER_MODE * points.cols ? 2 * points.cols : 0;
  uint64_t *hashes = NEW(scratch, uint64_t, ends);
  for (int64_t end = 0; end < ends; end++) {
    const ticket *outermost = tickets;
    int64_t m = end / 2;
    double sign = end % 2 ? 1 : -1;
    for (const ticket *t = tickets; t < tickets + count; t++)
      outermost =
          sign * AT(points, t->index, m) > sign * AT(points, outermost->index, m) ? t : outermost;
    hashes[end] = outermost->hash;
  }
  for (int64_t i = 0; i < count; i++)
    for (int64_t end = 0; end < ends; end++)
      tickets[i].is_outermost |= tickets[i].hash == hashes[end];
}

sample_split split_samples(pool *out, matrix points, sample_list list, double share,
                           uint64_t seed) {
  ticket *tickets = NEW(out, ticket, list.count);
  for (int64_t i = 0; i < list.count; i++)
    tickets[i] = (ticket){point_hash(matrix_row(points, list.rows[i]), points.cols, seed),
                          list.rows[i], false};
  put_outermost_first(out, points, tickets, list.count);
  qsort(tickets, (size_t)list.count, sizeof *tickets, compare_tickets);
  int64_t *order = NEW(out, int64_t, list.count), distinct = 0;
  for (int64_t i = 0; i < list.count; i++) {
    order[i] = tickets[i].index;
    distinct += i == 0 || tickets[i].hash != tickets[i - 1].hash;
  }
  int64_t kept = imax(1, (int64_t)((1 - share) * (double)list.count));
  while (kept < list.count &&
         (tickets[kept].is_outermost || tickets[kept].hash == tickets[kept - 1].hash))
    kept++;
  return (sample_split){{order, kept}, {order + kept, list.count - kept}, distinct};
}

fit_data fit_data_new(pool *out, matrix points, const components *c, sample_split split,
                      fit_limits limits) {
  sample_list all = {split.kept.rows, split.kept.count + split.held_out.count};
  return (fit_data){set_of(out, points, c, split.kept, 0),
                    set_of(out, points, c, split.held_out, split.kept.count),
                    set_of(out, points, c, all, 0),
                    split.distinct,
                    c->norms,
                    limits};
}

double fitted_error(fitted_model model) {
  return fmax(model.error, model.unseen);
}

double aimed_error(fitted_model model) {
  const double unseen_room = 3;
  return fmax(model.error, model.unseen / unseen_room);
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

double model_distance(pool *parent, const train *a, const train *b) {
  pool *scratch = pool_new(parent);
  double norm = model_norm(scratch, train_sum(scratch, 1, a, -1, b));
  pool_free(scratch);
  return norm;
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
