/* Sets of products of polynomials, prod_m p_{degree[m]}(y_m). All functions but one are local. */
#ifndef FIT_TERMS_H
#define FIT_TERMS_H

#include "tt/implicit.h"

typedef struct {
  const exptt_basis *bases; /* (modes) */
  int64_t modes, count;
  uint8_t *degrees; /* (count, modes) */
} term_set;

/* Empty, with room for `capacity` terms. */
term_set terms_new(pool *out, const exptt_basis *bases, int64_t modes, int64_t capacity);

static inline uint8_t *term_at(const term_set *terms, int64_t t) {
  return terms->degrees + t * terms->modes;
}

/* The sum over the variables. */
int64_t term_degree(const term_set *terms, int64_t t);

/* (others.count): where each of `others` is in `terms`, or -1. */
int64_t *terms_places(pool *out, const term_set *terms, const term_set *others);

enum { LINE_LENGTH = 4 };

/* The terms that are 1, 2, ... degrees below a term in one of its variables; -1 outside the set. */
typedef struct {
  int64_t below[LINE_LENGTH];
} term_line;

/* Term t has the lines from first[t] up to first[t + 1]. */
typedef struct {
  term_line *all;
  int64_t *first;
} term_lines;

/* The lines of the terms `tops` down into the set `terms`. */
term_lines terms_lines(pool *out, const term_set *terms, const term_set *tops);

/* Returns the copy. */
uint8_t *terms_append(term_set *terms, const uint8_t *degrees);

/* At most `limit` terms that may join the set: those with all their lower neighbours in it, and a
 * power of one variable two degrees up, since a function may be even or odd. */
term_set terms_margin(pool *out, const term_set *terms, int64_t max_size, int64_t limit);

/* (terms, points.rows) */
matrix terms_evaluate(pool *out, const term_set *terms, matrix points);

/* Collective. The train of sum_t coefficients[j, t] term_t, with a node for each row j. */
train *terms_to_train(pool *out, const term_set *terms, matrix coefficients, implicit_goal goal);

#endif
