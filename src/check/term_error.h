/* The exact errors of a train of terms (tt/terms.h) for exp(h), where h_j = g_j . y in Hermite
 * variables. With its functions F right of the nodes, their Gram matrix G = R^T R and
 * b_j = <e_j, F>, a row a has the error |e_j - a F|^2 = 1 - 2 a . b_j + a G a^T. The best row is
 * c_j R^-T, where c_j = b_j R^-1, and leaves 1 - |c_j|^2.
 *
 * `e` comes from exponent_from_slopes. The errors are upper bounds that include round-off. */
#ifndef CHECK_TERM_ERROR_H
#define CHECK_TERM_ERROR_H

#include "check/exponent.h"
#include "check/pivots.h"
#include "check/sampled.h"

/* Collective. Gives `u` its best rows. `pivots` is null, or `u` is the sum of their terms; with
 * `are_of_all`, they were picked from all nodes of `e`. */
nodal_errors project_on_terms(pool *out, const exponent *e, train *u, const pivot_nodes *pivots,
                              bool are_of_all);

/* Collective. For the rows that a sum has. */
nodal_errors sum_errors(pool *out, const exponent *e, const train *u);

/* Local. (this process's nodes): |B u_j|^2 / |u_j|^2 for a sum, where B e_p = (s_p - g_j) e_p. */
double *sum_residual_squares(pool *out, const exponent *e, const train *u);

#endif
