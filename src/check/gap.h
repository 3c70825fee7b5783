/* Lower bounds on the spectral gap of the measure exp(2 h) rho, for the energy sum_m sigma (d_m)^2.
 * By Poincare's inequality, the distance from u to the multiples of exp(h) is at most
 * |B u| / sqrt(gap). */
#ifndef CHECK_GAP_H
#define CHECK_GAP_H

#include "check/exponent.h"

/* Collective. (this process's nodes), or null where no bound is proved. A gap of 0 or less proves
 * that exp(h) is not square integrable. `quadratic` is the factor of degree 2 (tt/graded.h). */
double *spectral_gaps(pool *out, const exponent *e, matrix quadratic);

/* Local. Refuses an exponent with such a gap. */
void require_square_integrable(const exponent *e);

#endif
