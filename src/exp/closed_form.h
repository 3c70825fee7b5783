/* For an affine exponent, exp(h_j) is a product of one factor in each variable, whose coefficients
 * are known (basis/exp_series.h). One pass of truncated SVDs from the last mode compresses them. */
#ifndef EXP_CLOSED_FORM_H
#define EXP_CLOSED_FORM_H

#include "check/exponent.h"
#include "check/pivots.h"
#include "exp/options.h"

/* Collective. (modes): cores with orthonormal rows, which hold the exponential of the affine part
 * of h within the relative L2 error `tolerance`. Unless `pivots` is null, they stand for the nodes
 * of `e`, and their distance adds to the error. */
core *closed_form(pool *out, const exponent *e, const pivot_nodes *pivots,
                  const solver_options *options, double tolerance);

#endif
