#include "basis/free_variable.h"

#include <float.h>
#include <math.h>

double free_to_variable(exptt_basis basis, double x) {
  return basis == EXPTT_HERMITE ? x : basis == EXPTT_LEGENDRE ? tanh(x) : exp(x);
}

double free_from_variable(exptt_basis basis, double y) {
  const double edge = 1 - DBL_EPSILON;
  if (basis == EXPTT_LEGENDRE)
    return atanh(fmin(fmax(y, -edge), edge));
  return basis == EXPTT_HERMITE ? y : log(fmax(y, DBL_MIN));
}

double free_log_prior(exptt_basis basis, double x) {
  if (basis == EXPTT_LEGENDRE) /* 1 / (2 cosh^2 x) */
    return M_LN2 - 2 * fabs(x) - 2 * log1p(exp(-2 * fabs(x)));
  return basis == EXPTT_HERMITE ? basis_log_density(basis, x) : x - exp(x);
}

/* The outermost roots lie near 2 sqrt(n), at 3 / n^2 from an end, and at 1.4 / n and 4 n. */
interval free_range(exptt_basis basis, int64_t size) {
  double n = (double)size;
  if (basis == EXPTT_LAGUERRE)
    return (interval){-log(n) - 6, log(4 * n + 4 * sqrt(n) + 20)};
  double reach = basis == EXPTT_HERMITE ? 2 * sqrt(n) + 4 : log(n) + 3;
  return (interval){-reach, reach};
}
