#include "sampling/replicates.h"
#include "sampling/sobol.h"
#include "support/harness.h"

#include "base/random.h"

#include <math.h>

START_TEST(the_first_points_are_stratified_along_every_axis) {
  enum { AXES = 3000, POINTS = 64 };
  sobol_sequence sequence = sobol_new(test_pool, AXES);
  uint64_t *met = NEW(test_pool, uint64_t, AXES);
  double *point = NEW(test_pool, double, AXES);
  for (int i = 0; i < POINTS; i++) {
    sobol_point(sequence, 7, i, point);
    for (int axis = 0; axis < AXES; axis++)
      met[axis] |= UINT64_C(1) << (int)(point[axis] * POINTS);
  }
  for (int axis = 0; axis < AXES; axis++)
    ck_assert(met[axis] == UINT64_MAX);
}

/* Sobol's theorem: t is at most the sum of (degree - 1) over the axes' primitive polynomials. There
 * are 1, 1, 2, 2, 6 and 6 of those of the degrees 1 to 6. */
START_TEST(every_pair_of_axes_is_a_net_of_its_degrees) {
  enum { AXES = 19, BITS = 13, POINTS = 1 << BITS };
  static const int degrees[AXES] = {1, 1, 2, 3, 3, 4, 4, 5, 5, 5, 5, 5, 5, 6, 6, 6, 6, 6, 6};
  sobol_sequence sequence = sobol_new(test_pool, AXES);
  matrix points = matrix_unset(test_pool, POINTS, AXES);
  for (int i = 0; i < POINTS; i++)
    sobol_point(sequence, 3, 5 * POINTS + i, matrix_row(points, i));
  for (int a = 0; a < AXES; a++)
    for (int b = 0; b < a; b++) {
      int t = degrees[a] + degrees[b] - 2, uneven = 0;
      for (int first = 0; first <= BITS - t; first++) {
        int counts[POINTS] = {0}, second = BITS - t - first;
        for (int i = 0; i < POINTS; i++)
          uneven += ++counts[(int)ldexp(AT(points, i, a), first) << second |
                             (int)ldexp(AT(points, i, b), second)] > 1 << t;
      }
      ck_assert_int_eq(uneven, 0);
    }
}

/* prod_m (1 + (x_m - 1/2) / m^2), whose integral is 1. */
static sampled_moments integral(sobol_sequence sequence, int bits, uint64_t seed) {
  double sums[REPLICATES] = {0}, weights[REPLICATES] = {0};
  double *point = NEW(test_pool, double, sequence.axes);
  for (int r = 0; r < REPLICATES; r++)
    for (int i = 0; i < 1 << bits; i++) {
      sobol_point(sequence, random_open(seed, "test", r).state, i, point);
      double product = 1;
      for (int m = 1; m <= sequence.axes; m++)
        product *= 1 + (point[m - 1] - 0.5) / (m * m);
      sums[r] += product;
      weights[r]++;
    }
  return replicate_moments(sums, NULL, weights);
}

/* Independent points give the power 0.5, and smooth functions of few variables 1.5. */
START_TEST(the_error_keeps_falling_faster_than_one_over_the_points) {
  static const struct {
    int axes;
    double power;
  } cases[] = {{1, 1.4}, {2, 1.25}, {5, 1.1}, {20, 1}};
  sobol_sequence sequence = sobol_new(test_pool, cases[_i].axes);
  sampled_moments few = integral(sequence, 8, 1), many = integral(sequence, 15, 2);
  ASSERT_AT_MOST(many.mean_error, few.mean_error * exp2(-7 * cases[_i].power) * 1.5);
  ASSERT_AT_MOST(fabs(many.mean - 1), 4 * many.mean_error);
}

/* With one point in each replicate, these are the textbook's mean and its standard error. */
START_TEST(replicates_give_the_errors_of_independent_samples) {
  double values[REPLICATES], squares[REPLICATES], weights[REPLICATES];
  for (int r = 0; r < REPLICATES; r++) {
    weights[r] = 3;
    values[r] = 3.0 * r;
    squares[r] = 3.0 * r * r;
  }
  sampled_moments m = replicate_moments(values, squares, weights);
  ck_assert_double_eq_tol(m.mean, 7.5, 1e-13);
  ck_assert_double_eq_tol(m.variance, 21.25, 1e-12);
  ck_assert_double_eq_tol(m.mean_error, sqrt(21.25 / 15), 1e-13);
  ck_assert_double_eq_tol(m.variance_error, sqrt((808.5625 - 21.25 * 21.25) / 15), 1e-12);
}

void add_tests(TCase *tests) {
  tcase_add_test(tests, the_first_points_are_stratified_along_every_axis);
  tcase_add_test(tests, every_pair_of_axes_is_a_net_of_its_degrees);
  tcase_add_loop_test(tests, the_error_keeps_falling_faster_than_one_over_the_points, 0, 4);
  tcase_add_test(tests, replicates_give_the_errors_of_independent_samples);
}
