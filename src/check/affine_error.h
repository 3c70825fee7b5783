/* The exact L2 error of a candidate for exp(h), where h_j = sum_m g_jm p_1(y_m).
 *
 * Let e_j be exp(h_j) over its norm, U the candidate's orthonormal functions right of the nodes,
 * and p_j = <e_j, U>. Any row r then has the error |e_j - r U|^2 = (1 - |p_j|^2) + |p_j - r|^2.
 * Through pivot nodes (check/pivots.h), p_j costs far less, and the error is bounded by the
 * distance of e_j from their span plus the error of its part within. */
#ifndef CHECK_AFFINE_ERROR_H
#define CHECK_AFFINE_ERROR_H

#include "check/exponent.h"
#include "check/pivots.h"
#include "check/sampled.h"

typedef enum {
  AS_GIVEN,     /* u stays as it is */
  BEST_FACTORS, /* each node gets the log_scale, and the sign, that fit best */
  BEST_ROWS     /* u has cores alone, and gets the rows p_j, scaled to length 1 */
} row_choice;

/* Collective. Upper bounds that include round-off, and exceed the errors by little else. `u` has
 * rows of length 1 or 0 and cores with orthonormal rows. `pivots` may be null. `expected` is about
 * the error; a wrong guess costs time. */
nodal_errors affine_errors(pool *out, const exponent *e, const pivot_nodes *pivots, train *u,
                           row_choice choice, double expected);

/* Local. (this process's nodes): log E[exp(factor h_j)] */
double *affine_log_means(pool *out, const exponent *e, double factor);

#endif
