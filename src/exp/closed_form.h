/* exp(g . y) has the Hermite coefficients exp(|g|^2 / 2) prod_m g_m^k / sqrt(k!). One pass of
 * truncated SVDs from the last mode compresses them. Both functions use the affine part of the
 * exponent, and leave each node's factor open. */
#ifndef EXP_CLOSED_FORM_H
#define EXP_CLOSED_FORM_H

#include "check/exponent.h"
#include "exp/options.h"

/* Collective. Rows of length 1 and orthonormal cores, within the relative L2 error `tolerance`. */
train *closed_form(pool *out, const exponent *e, const solver_options *options, double tolerance);

/* Local. The orthogonal projection on the cores of `u`, at the nodes of `e`. */
train *closed_form_rows(pool *out, const exponent *e, const train *u);

#endif
