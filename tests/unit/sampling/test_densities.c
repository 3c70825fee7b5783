/* The densities that the check and the posterior share, against closed forms. */
#include "sampling/gaussian_mixture.h"
#include "sampling/laplace.h"
#include "sampling/rosenblatt.h"
#include "support/harness.h"

static gaussian normal_law(double mean, double deviation) {
  return gaussian_new(test_pool, matrix_filled(test_pool, 1, 1, mean),
                      matrix_filled(test_pool, 1, 1, deviation));
}

START_TEST(all_processes_get_the_density_and_moments_of_a_mixture) {
  gaussian_mixture own = mixture_new(test_pool, 2);
  if (is_root(test_context)) {
    mixture_add(&own, normal_law(-2, 0.5), 0.25);
    mixture_add(&own, normal_law(2, 3), 0.75);
  }
  gaussian_mixture q = mixture_shared(test_pool, &own);
  ASSERT_NEAR(exp(*mixture_log_density(test_pool, &q, matrix_filled(test_pool, 1, 1, -1))),
              (0.5 * exp(-2) + 0.25 * exp(-0.5)) / sqrt(2 * M_PI), 1e-14);
  matrix mean = matrix_unset(test_pool, 1, 1), variance = matrix_unset(test_pool, 1, 1);
  mixture_moments(test_pool, &q, mean, variance);
  ASSERT_NEAR(*mean.data, 1, 1e-14);
  ASSERT_NEAR(*variance.data, 0.25 * 9.25 + 0.75 * 10, 1e-13);
}

START_TEST(laplace_is_exact_for_a_normal_law) {
  matrix hessian = matrix_view((double[]){-2, 1, 1, -1}, 2, 2),
         gradient = matrix_view((double[]){1, 3}, 1, 2);
  matrix axes = laplace_axes(test_pool, hessian, 1e-3),
         mode = newton_step(test_pool, axes, gradient);
  ASSERT_NEAR(mode.data[0], 4, 1e-12);
  ASSERT_NEAR(mode.data[1], 7, 1e-12);
  gaussian law = laplace_law(test_pool, mode, axes);
  ASSERT_NEAR(*gaussian_log_density(test_pool, &law, matrix_zeros(test_pool, 1, 2)),
              -12.5 - log(2 * M_PI), 1e-11);
}

/* The density 2 y has the mass y^2 below y. */
START_TEST(a_linear_density_has_its_distribution_and_quantiles) {
  double below[3], height;
  linear_density d = {3, (const double[]){0, 1, 3}, (const double[]){0, 2, 6}, below};
  ASSERT_NEAR(linear_density_sum(d), 9, 1e-14);
  for (int i = 0; i <= 12; i++) {
    double y = i / 4.0;
    ASSERT_NEAR(linear_density_map(d, false, y, &height), y * y, 1e-14);
    ASSERT_NEAR(linear_density_map(d, true, y * y, &height), y, 1e-14);
    ASSERT_NEAR(height, 2 * y, 1e-14);
  }
}

void add_tests(TCase *tests) {
  tcase_add_test(tests, all_processes_get_the_density_and_moments_of_a_mixture);
  tcase_add_test(tests, laplace_is_exact_for_a_normal_law);
  tcase_add_test(tests, a_linear_density_has_its_distribution_and_quantiles);
}
