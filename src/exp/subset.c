#include "exp/subset.h"

#include "base/comm.h"

#include <math.h>

enum { FIRST_SIZE = 2048, WHOLE_UP_TO = 3000, BISECTIONS = 24 };

static void pick_chosen(node_subset *s) {
  int64_t rows = s->whole->varying->spatial.rows, count = 0;
  for (int64_t j = 0; j < rows; j++)
    count += s->chosen[j];
  pool_clear(s->memory);
  int64_t *picks = NEW(s->memory, int64_t, count);
  for (int64_t j = 0, next = 0; j < rows; j++)
    if (s->chosen[j])
      picks[next++] = j;
  s->part = exponent_pick_nodes(s->memory, s->whole, picks, count);
}

/* One random node from each of `count` equal stretches of the numbering. */
static void choose_spread(node_subset *s, int64_t count, uint64_t seed) {
  int64_t nodes = s->whole->varying->nodes;
  range mine = my_part(pool_context(s->memory), nodes);
  random_stream stream = random_open(seed, "subset", count);
  for (int64_t i = 0; i < count; i++) {
    range stretch = range_part(nodes, count, i);
    int64_t j = stretch.first + random_index(&stream, stretch.count) - mine.first;
    if (j >= 0 && j < mine.count)
      s->chosen[j] = true;
  }
}

node_subset subset_new(pool *out, const exponent *e, uint64_t seed) {
  node_subset s = {e, e, NULL, pool_new(out)};
  if (e->varying->nodes > WHOLE_UP_TO) {
    s.chosen = NEW(out, bool, e->varying->spatial.rows);
    choose_spread(&s, FIRST_SIZE, seed);
    pick_chosen(&s);
  }
  return s;
}

void subset_refresh(node_subset *s) {
  if (s->part != s->whole)
    pick_chosen(s);
}

/* A square that about `count` nodes exceed. */
static double threshold_for(exptt_context *context, matrix squares, double mean, int64_t count) {
  double low = mean / 4, high = comm_max_of(context, matrix_largest(squares));
  for (int i = 0; i < BISECTIONS; i++) {
    double middle = sqrt(low * high);
    int64_t above = 0;
    for (int64_t j = 0; j < squares.cols; j++)
      above += squares.data[j] > middle;
    *(comm_count(context, above) > count ? &low : &high) = middle;
  }
  return high;
}

void subset_grow(node_subset *s, const residuals *r, uint64_t seed) {
  int64_t added = s->part->varying->nodes / 2;
  if (8 * added > s->whole->varying->nodes) {
    s->part = s->whole;
    return;
  }
  matrix squares = matrix_view(r->squares, 1, s->whole->varying->spatial.rows);
  double threshold =
      threshold_for(pool_context(s->memory), squares, r->residual * r->residual, added);
  for (int64_t j = 0; j < squares.cols; j++)
    s->chosen[j] = s->chosen[j] || squares.data[j] > threshold;
  choose_spread(s, added, seed);
  pick_chosen(s);
}
