/* A variable y as the image of a free one x, which has no bounds: y = x for Hermite, tanh x for
 * Legendre and exp x for Laguerre. A peak at an end of y's range is an ordinary one in x. Local. */
#ifndef BASIS_FREE_VARIABLE_H
#define BASIS_FREE_VARIABLE_H

#include "basis/basis.h"

typedef struct {
  double low, high;
} interval;

/* y(x), and x(y). */
double free_to_variable(exptt_basis basis, double x);
double free_from_variable(exptt_basis basis, double y);

/* log (rho(y) dy/dx) */
double free_log_prior(exptt_basis basis, double x);

/* Where in x the first `size` polynomials have their weight. */
interval free_range(exptt_basis basis, int64_t size);

#endif
