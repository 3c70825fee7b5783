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
