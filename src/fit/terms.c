#include "fit/terms.h"

#include "base/random.h"
#include "fit/fit_data.h"
#include "linalg/tall.h"

#include <stdlib.h>
#include <string.h>

term_set terms_new(pool *out, const exptt_basis *bases, int64_t modes, int64_t capacity) {
  return (term_set){bases, modes, 0, NEW(out, uint8_t, capacity * modes)};
}

uint8_t *terms_append(term_set *terms, const uint8_t *degrees) {
  return memcpy(term_at(terms, terms->count++), degrees, (size_t)terms->modes);
}

int64_t term_degree(const term_set *terms, int64_t t) {
  int64_t degree = 0;
  for (int64_t m = 0; m < terms->modes; m++)
    degree += term_at(terms, t)[m];
  return degree;
}

static int64_t mode_size(const term_set *terms, int64_t mode) {
  int64_t size = 1;
  for (int64_t t = 0; t < terms->count; t++)
    size = imax(size, term_at(terms, t)[mode] + 1);
  return size;
}

/* A term's key is sum_m degree[m] steps[m], for random steps. */
typedef struct {
  uint64_t key;
  int64_t term;
} keyed_term;

typedef struct {
  uint64_t *steps;
  keyed_term *sorted;
  int64_t modes, count;
} term_index;

static int compare_keys(const void *left, const void *right) {
  uint64_t a = ((const keyed_term *)left)->key, b = ((const keyed_term *)right)->key;
  return (a > b) - (a < b);
}

static uint64_t key_of(const term_index *index, const uint8_t *degrees) {
  uint64_t key = 0;
  for (int64_t m = 0; m < index->modes; m++)
    key += degrees[m] * index->steps[m];
  return key;
}

static term_index index_of(pool *out, const term_set *terms) {
  term_index index = {NEW(out, uint64_t, terms->modes), NEW(out, keyed_term, terms->count),
                      terms->modes, terms->count};
  random_stream stream = random_open(0, "terms", 0);
  for (int64_t m = 0; m < terms->modes; m++)
    index.steps[m] = random_bits(&stream);
  for (int64_t t = 0; t < terms->count; t++)
    index.sorted[t] = (keyed_term){key_of(&index, term_at(terms, t)), t};
  qsort(index.sorted, (size_t)index.count, sizeof(keyed_term), compare_keys);
  return index;
}

static int64_t term_with(const term_index *index, uint64_t key) {
  const keyed_term *found = bsearch(&(keyed_term){key, 0}, index->sorted, (size_t)index->count,
                                    sizeof *found, compare_keys);
  return found ? found->term : -1;
}

static bool has_key(const term_index *index, uint64_t key) {
  return term_with(index, key) >= 0;
}

int64_t *terms_places(pool *out, const term_set *terms, const term_set *others) {
  term_index index = index_of(out, terms);
  int64_t *places = NEW(out, int64_t, others->count);
  for (int64_t t = 0; t < others->count; t++)
    places[t] = term_with(&index, key_of(&index, term_at(others, t)));
  return places;
}

term_lines terms_lines(pool *out, const term_set *terms, const term_set *tops) {
  term_index index = index_of(out, terms);
  int64_t count = 0;
  for (int64_t i = 0; i < tops->count * tops->modes; i++)
    count += tops->degrees[i] > 0;
  term_lines lines = {NEW(out, term_line, count), NEW(out, int64_t, tops->count + 1)};
  term_line *line = lines.all;
  for (int64_t t = 0; t < tops->count; t++) {
    uint64_t key = key_of(&index, term_at(tops, t));
    for (int64_t m = 0; m<tops->modes; line += term_at(tops, t)[m++]> 0)
      for (uint64_t i = 0; i < LINE_LENGTH && term_at(tops, t)[m] > 0; i++)
        line->below[i] = term_with(&index, key - (i + 1) * index.steps[m]);
    lines.first[t + 1] = line - lines.all;
  }
  return lines;
}

/* Whether the term of this key, one degree above `degrees`, is new and has its lower neighbours. */
static bool may_join(const term_index *index, const uint8_t *degrees, uint64_t key) {
  for (int64_t m = 0; m < index->modes; m++)
    if (degrees[m] > 0 && !has_key(index, key - index->steps[m]))
      return false;
  return !has_key(index, key);
}

term_set terms_margin(pool *out, const term_set *terms, int64_t max_size, int64_t limit) {
  term_index index = index_of(out, terms);
  term_set margin = terms_new(out, terms->bases, terms->modes, limit + 1);
  for (int64_t t = 0; t < terms->count; t++) {
    const uint8_t *degrees = term_at(terms, t);
    uint64_t key = key_of(&index, degrees);
    /* A new term comes from its neighbour in its last variable, and so only once. */
    for (int64_t m = terms->modes - 1; m >= 0 && margin.count < limit; m--) {
      uint64_t step = index.steps[m];
      if (degrees[m] + 1 < max_size && may_join(&index, degrees, key + step))
        terms_append(&margin, degrees)[m]++;
      if (degrees[m] + 2 < max_size && key == degrees[m] * step && !has_key(&index, key + step) &&
          !has_key(&index, key + 2 * step))
        terms_append(&margin, degrees)[m] += 2;
      if (degrees[m] > 0)
        break;
    }
  }
  return margin;
}

matrix terms_evaluate(pool *out, const term_set *terms, matrix points) {
  matrix values = matrix_filled(out, terms->count, points.rows, 1);
  for (int64_t m = 0; m < terms->modes; m++) {
    pool *scratch = pool_new(out);
    matrix p = matrix_transposed(
        scratch,
        polynomial_table(scratch, terms->bases[m], matrix_cols(points, m, 1), mode_size(terms, m)));
    for (int64_t t = 0; t < terms->count; t++)
      if (term_at(terms, t)[m] > 0)
        matrix_scale_cols(matrix_rows(values, t, 1), matrix_row(p, term_at(terms, t)[m]));
    pool_free(scratch);
  }
  return values;
}

/* As a train, the rank index runs over the terms. */
typedef struct {
  const term_set *terms;
  matrix rows;
} expansion;

static matrix expansion_rows(pool *out, const void *data, range nodes) {
  (void)out;
  return matrix_rows(((const expansion *)data)->rows, nodes.first, nodes.count);
}

static core expansion_step(pool *out, const void *data, int64_t mode, bool reversed,
                           matrix states) {
  const term_set *terms = ((const expansion *)data)->terms;
  bool last = mode + 1 == terms->modes, opens = last && reversed, closes = last && !reversed;
  core c = core_zeros(out, states.rows, mode_size(terms, mode), closes ? 1 : terms->count,
                      terms->bases[mode]);
  for (int64_t i = 0; i < states.rows; i++)
    for (int64_t t = 0; t < terms->count; t++)
      AT(core_fibre(c, i), term_at(terms, t)[mode], closes ? 0 : t) += AT(states, i, opens ? 0 : t);
  return c;
}

train *terms_to_train(pool *out, const term_set *terms, matrix coefficients, implicit_goal goal) {
  train *like = train_new(out, terms->modes, coefficients.rows);
  expansion e = {terms, my_rows(pool_context(out), coefficients)};
  train *t = implicit_round(out, &(implicit_train){like, &e, expansion_rows, expansion_step}, goal);
  train_free(like);
  return t;
}
