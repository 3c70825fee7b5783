#include "exp/subset.h"

#include "base/comm.h"
#include "tt/nodes.h"

#include <math.h>

enum { FIRST_SIZE = 2048, WHOLE_UP_TO = 3000 };
/* Pivots serve other nodes if they were picked from NODES_PER_PIVOT times as many. There are seldom
 * more than PIVOTS_PER_RANK times the result's rank. */
enum { NODES_PER_PIVOT = 6, PIVOTS_PER_RANK = 4, FEWEST_PIVOTS = 256, FEWEST_NODES = 64 };

/* A forecast of their number may be low by this factor. */
static const double SPARE = 1.25;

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
  random_stream stream = random_open(seed, "subset", count + nodes * s->draws++);
  for (int64_t i = 0; i < count; i++) {
    range stretch = range_part(nodes, count, i);
    int64_t j = stretch.first + random_index(&stream, stretch.count) - mine.first;
    if (j >= 0 && j < mine.count)
      s->chosen[j] = true;
  }
}

node_subset subset_new(pool *out, exponent *e, uint64_t seed) {
  node_subset s = {e, e, .memory = pool_new(out)};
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

void subset_expect_pivots(node_subset *s, double count, uint64_t seed) {
  double lacking = SPARE * NODES_PER_PIVOT * count - (double)s->part->varying->nodes;
  if (s->part != s->whole && lacking >= 1)
    add_spread(s, (int64_t)lacking, seed);
}

pivot_nodes *subset_pivots(pool *out, node_subset *s, pivot_search search, uint64_t seed) {
  for (int64_t limit = search.most;; add_spread(s, s->part->varying->nodes, seed)) {
    search.is_sample = s->part != s->whole;
    int64_t nodes = s->part->varying->nodes;
    search.most = imin(search.is_sample ? nodes / NODES_PER_PIVOT : nodes + 1, limit);
    pivot_nodes *pivots = find_pivots(out, s->part->varying, search);
    if (pivots->distance <= fmax(search.goal, SMALLEST_PIVOT_GOAL) || !search.is_sample ||
        pivots->rows.rows == limit)
      return pivots;
    pool_free(pivots->memory);
  }
}

pivot_nodes *judging_pivots(pool *out, node_subset *s, double goal, int64_t max_rank,
                            uint64_t seed) {
  const train *h = s->whole->varying;
  if (s->whole->shape != SHAPE_AFFINE || !train_has_basis(h, EXPTT_HERMITE) ||
      h->nodes < FEWEST_NODES || pivot_goal(goal) < SMALLEST_PIVOT_GOAL)
    return NULL;
  pivot_search search = {pivot_goal(goal),
                         .most =
                             imin(imax(PIVOTS_PER_RANK * max_rank, FEWEST_PIVOTS), h->nodes / 2)};
  pivot_nodes *pivots = subset_pivots(out, s, search, seed);
  if (pivots->distance > search.goal) {
    pool_free(pivots->memory);
    return NULL;
  }
  weigh_pivots(pivots, s->part->varying->nodes);
  return pivots;
}
