/* Moments, Sobol indices and coefficients, against sums over all coefficients. */
#include "base/comm.h"
#include "base/random.h"
#include "linalg/factor.h"
#include "stats/moments.h"
#include "support/harness.h"
#include "support/trains.h"
#include "tt/affine.h"

enum { MODES = 4, SIZE = 3, TERMS = 81 };

static const int64_t node_counts[] = {0, 2, 23, 600, 5, 5};

static matrix all_degrees(void) {
  matrix degrees = matrix_unset(test_pool, TERMS, MODES);
  for (int64_t i = 0; i < TERMS; i++)
    for (int64_t m = MODES - 1, rest = i; m >= 0; m--, rest /= SIZE)
      AT(degrees, i, m) = (double)(rest % SIZE);
  return degrees;
}

/* The last two have the zeros of cores from an SVD and from pivots. */
static train *sample_train(int index) {
  train *t = random_train(
      (train_recipe){node_counts[index], MODES, index < 5 ? 4 : 30, SIZE, .seed = index});
  for (int64_t m = 0; m < MODES - 1 && index >= 4; m++) {
    core c = t->cores[m];
    for (int64_t i = 0; i < c.left * c.size * c.right; i++) {
      int64_t a = i / c.right / c.size, k = i / c.right % c.size, b = i % c.right;
      c.data[i] *= index == 4 ? b + 2 * k < c.right : b == a * 7 % c.right || a == c.left - 2;
    }
  }
  for (int64_t j = 0; j < t->spatial.rows; j++)
    t->log_scale[j] = 1.5 + 0.01 * (double)(my_part(test_context, t->nodes).first + j);
  return t;
}

START_TEST(moments_are_sums_of_squared_coefficients) {
  const train *t = sample_train(_i);
  matrix dense = dense_coefficients(t), degrees = all_degrees();
  static double mean[600], variance[600], first[600][MODES], total[600][MODES];
  double sums[1 + 2 * MODES] = {0}; /* over the nodes: all, then alone and with for each m */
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
      sums[1 + m] += alone[m];
      sums[1 + MODES + m] += with[m];
    }
    sums[0] += all;
  }
  comm_sum(test_context, sums, LENGTH(sums));
  matrix pooled = field_sobol_indices(test_pool, train_pooled_moments(test_pool, t));
  for (int i = 0; i < 2 * MODES; i++)
    ASSERT_NEAR(pooled.data[i], sums[1 + i] / sums[0], 1e-13);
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
  matrix pooled = train_pooled_moments(test_pool, t).pooled;
  for (int64_t i = 0; i < 2 * t->modes; i++)
    ASSERT_NEAR(pooled.data[i], slope > 0 ? 0.02 : 0, slope > 0 ? 1e-7 : 0);
}
END_TEST

/* Node 0 is 1 + 1e-9 (y_1 + 2 y_2 + 2 y_3) and node 1 is y_1 + y_2 + y_3, in bases that mix the
 * constant with the rest and are not orthonormal. */
START_TEST(a_small_variance_keeps_its_indices_beside_a_large_one) {
  range mine = my_part(test_context, 2);
  matrix slopes = matrix_view((double[]){1e-9, 2e-9, 2e-9, 1, 1, 1}, 2, 3);
  const train *plain =
      train_formed(test_pool, train_affine(test_pool, 2, (double[]){1, 0} + mine.first,
                                           matrix_rows(slopes, mine.first, mine.count), NULL));
  train *t = train_clone(test_pool, plain);
  random_stream stream = random_open(0, "mixing", 0);
  for (int64_t m = 0; m < t->modes; m++) {
    matrix mixing = random_matrix(test_pool, &stream, t->cores[m].left, t->cores[m].left);
    qr_factors f = factor_qr(test_pool, mixing);
    matrix before = m > 0 ? core_tall(t->cores[m - 1]) : t->spatial;
    t->cores[m] = core_left_multiplied(test_pool, mixing, t->cores[m]);
    divide_by_triangle(before, f.r);
    matrix_copy(before, multiply(test_pool, NT, before, f.q));
  }
  node_moments moments = train_moments(test_pool, t);
  for (int64_t j = 0; j < mine.count; j++) {
    matrix own = matrix_rows(slopes, mine.first + j, 1);
    double variance = matrix_dot(own, own);
    ASSERT_NEAR(moments.variance[j], variance, 1e-5 * variance);
    for (int64_t m = 0; m < t->modes; m++) {
      ASSERT_NEAR(AT(moments.first, j, m), own.data[m] * own.data[m] / variance, 1e-5);
      ASSERT_NEAR(AT(moments.total, j, m), own.data[m] * own.data[m] / variance, 1e-5);
    }
  }
}
END_TEST

void add_tests(TCase *tests) {
  tcase_add_test(tests, a_small_variance_keeps_its_indices_beside_a_large_one);
  tcase_add_loop_test(tests, moments_are_sums_of_squared_coefficients, 0, 6);
  tcase_add_loop_test(tests, coefficients_are_those_of_the_dense_tensor, 0, 3);
  tcase_add_loop_test(tests, small_variances_keep_their_digits, 0, 2);
}
