/* Moments, Sobol indices and coefficients, against sums over all coefficients. */
#include "stats/moments.h"
#include "support/harness.h"
#include "support/trains.h"

enum { MODES = 4, SIZE = 3, TERMS = 81 };

static const int64_t node_counts[] = {0, 2, 23};

static matrix all_degrees(void) {
  matrix degrees = matrix_unset(test_pool, TERMS, MODES);
  for (int64_t i = 0; i < TERMS; i++)
    for (int64_t m = MODES - 1, rest = i; m >= 0; m--, rest /= SIZE)
      AT(degrees, i, m) = (double)(rest % SIZE);
  return degrees;
}

static train *sample_train(int index) {
  train *t = random_train((train_recipe){node_counts[index], MODES, 4, SIZE, .seed = index});
  matrix_fill(matrix_view(t->log_scale, 1, t->spatial.rows), 1.5);
  return t;
}

START_TEST(moments_are_sums_of_squared_coefficients) {
  const train *t = sample_train(_i);
  matrix dense = dense_coefficients(t), degrees = all_degrees();
  double mean[23], variance[23], first[23][MODES], total[23][MODES];
  ASSERT_OK(exptt_train_moments(t, mean, variance, (double *)first, (double *)total));
  for (int64_t j = 0; j < dense.rows; j++) {
    double all = 0, alone[MODES] = {0}, with[MODES] = {0};
    for (int64_t i = 1; i < TERMS; i++) {
      double square = pow(AT(dense, j, i), 2), length = matrix_norm(matrix_rows(degrees, i, 1));
      all += square;
      for (int64_t m = 0; m < MODES; m++) {
        with[m] += AT(degrees, i, m) > 0 ? square : 0;
        alone[m] += AT(degrees, i, m) == length ? square : 0;
      }
    }
    ASSERT_NEAR(mean[j], AT(dense, j, 0), 1e-13 * sqrt(all));
    ASSERT_NEAR(variance[j], all, 1e-13 * all);
    for (int64_t m = 0; m < MODES; m++) {
      ASSERT_NEAR(first[j][m], alone[m] / all, 1e-13);
      ASSERT_NEAR(total[j][m], with[m] / all, 1e-13);
    }
  }
}
END_TEST

START_TEST(coefficients_are_those_of_the_dense_tensor) {
  const train *t = sample_train(_i);
  matrix degrees = all_degrees(), dense = dense_coefficients(t);
  AT(degrees, 5, 2) = 1e9;
  matrix_fill(matrix_cols(dense, 5, 1), 0);
  matrix difference = train_coefficients(test_pool, t, degrees);
  matrix_add(difference, -1, dense);
  ASSERT_AT_MOST(matrix_norm(difference), 1e-14 * matrix_norm(dense));
}
END_TEST

/* 1 + slope (y_1 + ... + y_50), whose variance a difference of moments would lose. */
START_TEST(small_variances_keep_their_digits) {
  double slope = _i == 0 ? 1e-9 : 0;
  train *t = sum_of_terms(50, (const double[]){0.02, slope}, 2, EXPTT_HERMITE);
  node_moments moments = train_moments(test_pool, t);
  for (int64_t j = 0; j < t->spatial.rows; j++) {
    ASSERT_NEAR(moments.mean[j], 1, 1e-13);
    ASSERT_NEAR(moments.variance[j], 50 * slope * slope, 5e-5 * slope * slope);
    ASSERT_NEAR(AT(moments.first, j, 7), slope > 0 ? 0.02 : 0, 1e-7);
    ASSERT_NEAR(AT(moments.total, j, 49), slope > 0 ? 0.02 : 0, 1e-7);
  }
}
END_TEST

void add_tests(TCase *tests) {
  tcase_add_loop_test(tests, moments_are_sums_of_squared_coefficients, 0, 3);
  tcase_add_loop_test(tests, coefficients_are_those_of_the_dense_tensor, 0, 3);
  tcase_add_loop_test(tests, small_variances_keep_their_digits, 0, 2);
}
