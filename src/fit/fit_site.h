/* The least-squares problem of one core c: for every sample i and component j,
 *
 *   sum_{a,k,b} left[i, j, a] c[a, k, b] p_k(y_i) right[i, b] = scores[i, j].
 *
 * It is solved by conjugate gradients, so its matrix is never formed. */
#ifndef FIT_FIT_SITE_H
#define FIT_FIT_SITE_H

#include "tt/core.h"

typedef struct {
  matrix scores;   /* (samples, K) */
  matrix left;     /* (samples, K rank); without columns for the identity, at the first core */
  matrix features; /* (samples, size rank): p_k(y_i) right[i, b] */
} fit_site;

/* Local. (samples, c.left): the residual of each sample, multiplied by its left[i]. */
matrix fit_site_residual(pool *out, const fit_site *site, core c);

/* Collective. Improves c in place. */
void fit_site_solve(pool *parent, const fit_site *site, core c);

/* Local. The `left` of the next site, where `p` (samples, c.size) has the polynomials' values. */
matrix fit_site_advance(pool *out, const fit_site *site, core c, matrix p);

#endif
