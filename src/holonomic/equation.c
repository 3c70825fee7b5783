#include "holonomic/equation.h"

holonomic *holonomic_new(pool *out, const char *name, int64_t order, int64_t degree) {
  pool *memory = pool_new(out);
  holonomic *w = NEW(memory, holonomic, 1);
  *w = (holonomic){.memory = memory,
                   .name = pool_format(memory, "%s", name),
                   .order = order,
                   .coefficients = matrix_zeros(memory, order + 1, degree + 1)};
  return w;
}

double holonomic_coefficient(const holonomic *w, int64_t i, double t) {
  double value = 0;
  for (int64_t k = w->coefficients.cols - 1; k >= 0; k--)
    value = value * t + AT(w->coefficients, i, k);
  return value;
}
