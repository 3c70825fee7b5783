#include "exp/subset.h"

#include "base/comm.h"
#include "tt/nodes.h"

enum { FIRST_SIZE = 2048, WHOLE_UP_TO = 3000 };
/* Pivots serve other nodes if they were picked from NODES_PER_PIVOT times as many. There are seldom
 * more than PIVOTS_PER_RANK times the result's rank. */
enum { NODES_PER_PIVOT = 6, PIVOTS_PER_RANK = 4, FEWEST_PIVOTS = 256, FEWEST_NODES = 64 };

static void pick_chosen(node_subset *s) {
  int64_t rows = s->whole->varying->spatial.rows, count = 0;
  for (int64_t j = 0; j < rows; j++)
    count += s->chosen[j];
  pool_clear(s->memory);
  int64_t *picks = s->picks = NEW(s->memory, int64_t, count);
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

node_subset subset_new(pool *out, exponent *e, uint64_t seed) {
  node_subset s = {e, e, NULL, NULL, pool_new(out)};
  if (e->varying->nodes > WHOLE_UP_TO) {
    s.chosen = NEW(out, bool, e->varying->spatial.rows);
    choose_spread(&s, FIRST_SIZE, seed);
    pick_chosen(&s);
  }
  return s;
}

void subset_add_potential(node_subset *s) {
  if (s->part == s->whole)
    return;
  s->part->potential =
      train_pick_nodes(s->memory, s->whole->potential, s->picks, s->part->varying->spatial.rows);
  s->part->potential_error = s->whole->potential_error;
}

static void add_spread(node_subset *s, int64_t count, uint64_t seed) {
  if (2 * (s->part->varying->nodes + count) > s->whole->varying->nodes) {
    s->part = s->whole;
    return;
  }
  choose_spread(s, count, seed);
  pick_chosen(s);
}

void subset_grow(node_subset *s, const nodal_errors *errors, uint64_t seed) {
  int64_t added = s->part->varying->nodes / 2;
  const train *h = s->whole->varying;
  range mine = my_part(pool_context(s->memory), h->nodes);
  const int64_t *worst = nodes_by_weight(s->memory, h, 0, errors->squares, added, 0.5);
  for (int64_t i = 0; i < added; i++)
    if (worst[i] >= mine.first && worst[i] < mine.first + mine.count)
      s->chosen[worst[i] - mine.first] = true;
  add_spread(s, added, seed);
}

pivot_nodes *subset_pivots(pool *out, node_subset *s, double goal, int64_t max_rank,
                           uint64_t seed) {
  const exponent *e = s->whole;
  if (e->shape != SHAPE_AFFINE || !exponent_has_basis(e, EXPTT_HERMITE) ||
      e->varying->nodes < FEWEST_NODES || pivot_goal(goal) < SMALLEST_PIVOT_GOAL)
    return NULL;
  int64_t limit = imax(PIVOTS_PER_RANK * max_rank, FEWEST_PIVOTS);
  for (;; add_spread(s, 2 * s->part->varying->nodes, seed)) {
    int64_t most = imin(s->part->varying->nodes / (s->part == e ? 2 : NODES_PER_PIVOT), limit);
    pivot_nodes *pivots = find_pivots(out, s->part->varying, pivot_goal(goal), most);
    if (pivots || s->part == e || most == limit)
      return pivots;
  }
}
