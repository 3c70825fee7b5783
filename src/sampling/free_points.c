#include "sampling/free_points.h"

#include "basis/free_variable.h"

static matrix mapped(pool *out, const train *t, matrix points, double (*map)(exptt_basis, double)) {
  matrix images = matrix_unset(out, points.rows, t->modes);
  for (int64_t i = 0; i < points.rows; i++)
    for (int64_t m = 0; m < t->modes; m++)
      AT(images, i, m) = map(t->cores[m].basis, AT(points, i, m));
  return images;
}

matrix points_from_free(pool *out, const train *t, matrix x) {
  return mapped(out, t, x, free_to_variable);
}

matrix points_to_free(pool *out, const train *t, matrix y) {
  return mapped(out, t, y, free_from_variable);
}

double prior_log_density(const train *t, const double *y) {
  double sum = 0;
  for (int64_t m = 0; m < t->modes; m++)
    sum += basis_log_density(t->cores[m].basis, y[m]);
  return sum;
}

double free_prior_log_density(const train *t, const double *x) {
  double sum = 0;
  for (int64_t m = 0; m < t->modes; m++)
    sum += free_log_prior(t->cores[m].basis, x[m]);
  return sum;
}
