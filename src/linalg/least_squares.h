/* Least squares through the triangle of a QR factorisation, which keeps twice the digits of the
 * normal equations. A triangle is square, with zeros below its diagonal. */
#ifndef LINALG_LEAST_SQUARES_H
#define LINALG_LEAST_SQUARES_H

#include "linalg/dense.h"

/* Local. Makes `triangle` that of itself above `rows`. */
void triangle_add_rows(pool *parent, matrix triangle, matrix rows);

/* Collective. The triangle of all processes' triangles, one above the other. */
matrix combined_triangle(pool *out, matrix mine);

/* Local. For the triangle of [A f], where A has `count` columns, and D = diag(damping): the x
 * that minimise |A x - f|^2 + |D x|^2, one in a row for each column of f. Sets `variances` (count)
 * to the diagonal of (A^T A + D^2)^-1, unless it is null. */
matrix damped_least_squares(pool *out, matrix triangle, const double *damping, int64_t count,
                            double *variances);

#endif
