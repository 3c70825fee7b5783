/* The coefficient's terms, split one variable after another:
 *
 *   terms(y_m, y_m+1, ...) = link(y_m) later_terms(y_m+1, ...).
 *
 * For an affine h the terms are products of exponentials, and fewer variables need fewer of them.
 * For any other, the links are the cores of the train exp(h) at the pivots. */
#ifndef FLOW_TERM_CHAIN_H
#define FLOW_TERM_CHAIN_H

#include "flow/empirical_interpolation.h"

typedef struct {
  pool *memory;
  const log_field *field;
  double tolerance;
  int64_t mode; /* m */
  /* For an affine h: the slopes (terms, modes from m on), and the later terms' share in each. */
  matrix slopes, later_slopes, mix;
  /* For any other, and its rows (terms, rank) on all processes. */
  const train *exponential;
  matrix rows;
} term_chain;

/* Collective. A chain of the terms of these pivots, before its first variable. It may be copied, to
 * go through it again. */
term_chain chain_new(pool *out, matrix pivots, const log_field *field, double tolerance,
                     uint64_t seed);

/* Collective. Moves on to the next variable. */
void chain_advance(term_chain *chain, random_stream *stream);

/* Local. (terms, later terms) */
matrix chain_link(pool *out, const term_chain *chain, double y);

/* Local. (y.rows, later terms), at points of the later variables. */
matrix chain_later_terms(pool *out, const term_chain *chain, matrix y);

#endif
