/* Trains whose cores follow from R *terms* e_p(y) = exp(s_p . y - |s_p|^2) in normal variables.
 *
 * Core m is T_m[p, k] X_m[p, q]. T_m has the Hermite coefficients of each term's factor in y_m. The
 * first `right` terms go on to the next mode, and the others *merge* into them: X_m = [I; W_m]. In
 * a *sum*, no term merges before the last mode, and no series is cut.
 *
 * Such a train is compact in the sense of tt/affine.h: its cores have null data. All is local. */
#ifndef TT_TERMS_H
#define TT_TERMS_H

#include "tt/evaluate.h"

typedef struct exp_terms {
  matrix slopes;  /* (R, M) */
  matrix merges;  /* [p, q]: W_m is its rows from `right` to `left` */
  matrix *series; /* (M): T_m; null for a sum */
} exp_terms;

static inline bool train_is_sum(const train *t) {
  return t->terms && !t->terms->series;
}

/* Refuses slopes so long that the terms' values would not share the range of doubles. The message
 * names the row as `what` and its number, counted from `first`. */
void require_summable(exptt_context *context, matrix slopes, const char *what, int64_t first);

/* These give `t` its terms and the shapes of its cores, and copy their arguments. A sum's cores
 * have the degrees that round-off asks for. */
void train_set_sum(train *t, matrix slopes);
void train_set_merged(train *t, matrix slopes, matrix merges, const core *shapes);

/* T_m, and some rows of core m. The second refuses a core beyond the limit on entries. */
matrix terms_series(pool *out, const train *t, int64_t m);
core terms_core(pool *out, const train *t, int64_t m, range rows);

/* [i, j] = exp(-|a_i - b_j|^2 / 2): the inner products of the terms with these slopes. */
matrix exp_kernel(pool *out, matrix a, matrix b);

/* The terms with these slopes, and the functions of `t` right of its nodes, at some points. */
frame_values exp_values(pool *out, matrix slopes, matrix points);
frame_values terms_frame_values(pool *out, const train *t, matrix points);

/* [j, p]: the inner products of those functions with the terms of other `slopes`. */
matrix terms_inner_products(pool *out, const train *t, matrix slopes);

/* (R, R): those with one another. */
matrix terms_gram(pool *out, const train *t);

#endif
