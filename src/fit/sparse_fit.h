/* The start of a regression: linear least squares on a set of polynomials that grows greedily. It
 * has no local minima, and is exact for affine and quadratic functions. */
#ifndef FIT_SPARSE_FIT_H
#define FIT_SPARSE_FIT_H

#include "fit/fit_data.h"

/* Collective. The set grows until it meets the goal, or the errors stop falling. It is
 * fitted to all samples, and its error is cross-validated. Sets `start` to a model for the sweeps.
 */
fitted_model sparse_fit(pool *out, const fit_data *data, double goal, train **start);

#endif
