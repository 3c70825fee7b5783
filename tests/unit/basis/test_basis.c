/* Polynomials, quadrature and triple products, against closed forms. */
#include "basis/quadrature.h"
#include "linalg/vector_exp.h"
#include "support/harness.h"

START_TEST(low_degrees_have_their_closed_forms) {
  double y = 0.7, p[4];
  basis_evaluate(EXPTT_HERMITE, y, 4, p);
  ASSERT_NEAR(p[3], (y * y * y - 3 * y) / sqrt(6), 1e-15);
  basis_evaluate(EXPTT_LEGENDRE, y, 4, p);
  ASSERT_NEAR(p[3], sqrt(7) * (5 * y * y * y - 3 * y) / 2, 1e-15);
  basis_evaluate(EXPTT_LAGUERRE, y, 4, p);
  ASSERT_NEAR(p[3], (y * y * y - 9 * y * y + 18 * y - 6) / 6, 1e-15);
}
END_TEST

/* E[exp(y / 4)] */
START_TEST(rules_of_high_degree_stay_orthonormal) {
  const double means[] = {exp(1.0 / 32), 4 * sinh(0.25), 4.0 / 3};
  exptt_basis basis = (exptt_basis)(_i % 3);
  quadrature rule = quadrature_new(test_pool, basis, _i < 3 ? 171 : 401);
  matrix gram = matrix_gram(test_pool, rule.transform);
  matrix_add(gram, -1, matrix_identity(test_pool, rule.count));
  ck_assert(matrix_is_finite(gram));
  ASSERT_AT_MOST(matrix_largest(gram), 1e-11);
  double mean = 0;
  for (int64_t q = 0; q < rule.count; q++)
    mean += pow(AT(rule.transform, q, 0), 2) * exp(rule.points[q] / 4);
  ASSERT_NEAR(mean, means[basis], 1e-12);
}
END_TEST

/* E[sigma p_i' p_j'] is the diagonal of N, and p' agrees with a difference quotient. */
START_TEST(derivatives_give_the_number_operator) {
  enum { SIZE = 9 };
  exptt_basis basis = (exptt_basis)_i;
  quadrature rule = quadrature_new(test_pool, basis, SIZE + 1);
  matrix energy =
      matrix_gram(test_pool, quadrature_slopes(test_pool, &rule, quadrature_weighted(&rule, SIZE)));
  double p[3][SIZE], step = 1e-5;
  for (int i = 0; i < 3; i++)
    basis_evaluate(basis, 0.4 + (i - 1) * step, SIZE, p[i]);
  matrix slopes =
      multiply(test_pool, NN, matrix_view(p[1], 1, SIZE), basis_derivative(test_pool, basis, SIZE));
  for (int64_t i = 0; i < SIZE; i++) {
    ASSERT_NEAR(slopes.data[i], (p[2][i] - p[0][i]) / (2 * step), 1e-6);
    for (int64_t j = 0; j < SIZE; j++)
      ASSERT_NEAR(AT(energy, i, j), i == j ? basis_eigenvalue(basis, i) : 0, 1e-12);
  }
}
END_TEST

/* p_1 p_k follows from the recurrence, and p_2 p_k from applying it twice. */
START_TEST(triple_products_of_high_degree_are_right) {
  enum { SIZE = 400 };
  exptt_basis basis = (exptt_basis)_i;
  matrix triples = triple_products(test_pool, basis, 3, SIZE, SIZE);
  ck_assert(matrix_is_finite(triples));
  for (int64_t k = 0; k + 2 < SIZE; k++) {
    double once = basis_next(basis, k + 1) / basis_next(basis, 1);
    double twice = once * basis_next(basis, k + 2) / basis_next(basis, 2);
    ASSERT_NEAR(AT(triples, k, k), 1, 1e-10);
    ASSERT_NEAR(AT(triples, SIZE + k, k + 1), once, 1e-9 * once);
    ASSERT_NEAR(AT(triples, 2 * (int64_t)SIZE + k, k + 2), twice, 1e-9 * twice);
  }
}
END_TEST

/* E[p_n p_n p_2n] = sqrt((2n)!) / n! */
START_TEST(hermite_triples_pass_the_overflow_of_factorials) {
  int64_t n = 171;
  matrix triples = triple_products(test_pool, EXPTT_HERMITE, n + 1, n + 1, 2 * n + 1);
  double square = 1;
  for (int64_t k = 1; k <= n; k++)
    square *= (double)(n + k) / (double)k;
  ck_assert(matrix_is_finite(triples));
  ASSERT_NEAR(AT(triples, n * (n + 1) + n, 2 * n) / sqrt(square), 1, 1e-11);
}
END_TEST

START_TEST(the_vector_exponential_matches_libm) {
  enum { COUNT = 20001 };
  random_stream stream = random_open(1, "arguments", 0);
  double *x = NEW(test_pool, double, COUNT);
  for (int i = 0; i < COUNT; i++)
    x[i] = (2 * random_uniform(&stream) - 1) * (i % 2 ? 700 : 2);
  double *values = pool_copy(test_pool, x, COUNT, sizeof *x);
  exponentiate(values, COUNT, 0);
  for (int i = 0; i < COUNT; i++)
    ASSERT_NEAR(values[i] / exp(x[i]), 1, 4.5e-16);
}
END_TEST

/* exp(g y - g^2 / 2) = sum_k g^k p_k(y) / sqrt(k!), whose p_k must be scaled. */
START_TEST(a_long_series_has_its_sum_at_every_point) {
  enum { SIZE = 900, COUNT = 41 };
  double g = 8, y[COUNT], sums[COUNT], logs[COUNT] = {0};
  matrix coefficients = matrix_filled(test_pool, 1, SIZE, 1);
  for (int k = 1; k < SIZE; k++)
    coefficients.data[k] = coefficients.data[k - 1] * g / sqrt(k);
  for (int i = 0; i < COUNT; i++)
    y[i] = 16 + 0.6 * i;
  basis_sum_series(EXPTT_HERMITE, coefficients, matrix_view(y, COUNT, 1), sums, logs);
  for (int i = 0; i < COUNT; i++)
    ASSERT_NEAR(log(sums[i]) + logs[i], g * y[i] - g * g / 2, 1e-11);
  ck_assert(logs[COUNT - 1] > 0);
}
END_TEST

void add_tests(TCase *tests) {
  tcase_add_test(tests, a_long_series_has_its_sum_at_every_point);
  tcase_add_test(tests, low_degrees_have_their_closed_forms);
  tcase_add_loop_test(tests, rules_of_high_degree_stay_orthonormal, 0, 6);
  tcase_add_loop_test(tests, derivatives_give_the_number_operator, 0, 3);
  tcase_add_loop_test(tests, triple_products_of_high_degree_are_right, 0, 3);
  tcase_add_test(tests, hermite_triples_pass_the_overflow_of_factorials);
  tcase_add_test(tests, the_vector_exponential_matches_libm);
}
