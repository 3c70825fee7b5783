#include "support/grid_values.h"

#include "basis/quadrature.h"
#include "support/harness.h"
#include "support/trains.h"

matrix grid_values(const train *t, int64_t points, int64_t derived_mode, bool weighted) {
  train *on_grid = train_clone(test_pool, t);
  for (int64_t m = 0; m < t->modes; m++) {
    core c = t->cores[m];
    quadrature rule = quadrature_new(test_pool, c.basis, points);
    matrix map =
        weighted ? quadrature_weighted(&rule, c.size) : quadrature_values(test_pool, &rule, c.size);
    on_grid->cores[m] = core_mapped(
        test_pool, m == derived_mode ? quadrature_slopes(test_pool, &rule, map) : map, c);
  }
  return dense_coefficients(on_grid);
}
