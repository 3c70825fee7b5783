/* |B u|^2 for h = g . y in Hermite polynomials, exact and without cancellation. With the
 * orthonormal functions U right of the nodes, d_m U = K_m U + E_m where E_m is orthogonal to U, so
 *
 *   |B u_j|^2 = sum_m |s_j K_m - g_jm s_j|^2 + s_j (sum_m E_m E_m^T) s_j^T. */
#ifndef CHECK_AFFINE_RESIDUAL_H
#define CHECK_AFFINE_RESIDUAL_H

#include "check/exponent.h"

/* Local. Whether the formula holds for `e`, and costs no more than the general one. */
bool has_affine_residual(const exponent *e);

/* Collective. (this process's nodes). The last term is free of cancellation because the cores of
 * `u` are singular vectors, as rounding and the solvers leave them. */
double *affine_residual_squares(pool *out, const exponent *e, const train *u);

#endif
