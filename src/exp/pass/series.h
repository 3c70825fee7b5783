/* The paths' solutions along one variable. Each is e z, where z' = sum_b g_b' E_b z, and z has the
 * path's coordinates at its point. The power series of z about that point makes it a short sum of
 * products, of polynomials and of the functions found so far. */
#ifndef EXP_PASS_SERIES_H
#define EXP_PASS_SERIES_H

#include "exp/pass/paths.h"
#include "tt/staircase.h"

enum { MOST_TERMS = 40 };

typedef struct {
  int64_t count;              /* 0 if the coupling is too strong for the series */
  matrix factors[MOST_TERMS]; /* (paths, size): e (y - point)^n */
  matrix states[MOST_TERMS];  /* (paths, rank): z_n; without columns where that is negligible */
} line_series;

/* Collective. The rows of `state` have the roots of the paths' weights as their lengths.
 * `couplings` is [x, (b y)] = E_b[x, y]. Each term may leave out the square `tail`. */
line_series series_along(pool *out, const path_step *step, matrix state, matrix couplings,
                         double tail);

/* Local. In these two, each solution is scaled to its length in `roots`. This process's part of the
 * squares of their coefficients [k, b]; and some paths' coefficients in a staircase. */
matrix series_squares(pool *out, const line_series *series, matrix roots, int64_t max_size);
matrix series_columns(pool *out, const line_series *series, const staircase *s, range paths,
                      matrix roots);

#endif
