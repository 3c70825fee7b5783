/* The paper's linear system W u = b for u = exp(h - h(y0)) - 1, at each node:
 *
 *   B_m = D_m - d_m h,   f_m = d_m h,   P = the polynomials at y0,
 *   W = P P^T + weight sum_m B_m^T B_m,   b = weight sum_m B_m^T f_m.
 *
 * For an exponent of rank r, the sums have the ranks 2 (r + 1)^2 and 2 r (r + 1). */
#ifndef EXP_SQUARING_PAPER_SYSTEM_H
#define EXP_SQUARING_PAPER_SYSTEM_H

#include "als/gradient_form.h"

typedef struct {
  gradient_map b, f;
  train *point; /* P, of rank 1 */
} paper_system;

/* Local. It refers to `h`, whose log_scale must be 0, and to the ansatz space's `sizes`. */
paper_system paper_system_new(pool *out, const train *h, const int64_t *sizes, const double *y0);

/* Collective. W and b, with both sums rounded to a relative `tolerance`. */
als_problem paper_problem(pool *out, const paper_system *system, double weight, double tolerance);

#endif
