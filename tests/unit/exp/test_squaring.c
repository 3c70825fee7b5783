/* The methods paper and taylor against exp of the exponent's values. */
#include "support/harness.h"
#include "support/solve.h"
#include "support/trains.h"
#include "tt/algebra.h"

static const char *method_of(int index) {
  return index % 2 ? "taylor" : "paper";
}

static solution solve(const train *h, int index, const char *more, exptt_status expected) {
  return solve_exp(h, pool_format(test_pool, "method=%s %s", method_of(index), more), expected);
}

static double figure(solution s, const char *key) {
  return exptt_report_number(s.report, key);
}

static bool message_has(const char *words) {
  return strstr(exptt_context_message(test_context), words);
}

START_TEST(a_field_meets_each_tolerance) {
  double tolerance = (double[]){1e-2, 1e-6, 1e-10}[_i / 2];
  const train *h = cosine_field(30, 3, 0.7, -40);
  solution s = solve(h, _i, pool_format(test_pool, "tol=%g", tolerance), EXPTT_OK);
  ck_assert_str_eq(exptt_report_text(s.report, "method"), method_of(_i));
  ASSERT_AT_MOST(sampled_distance(s.u, h, exp), tolerance);
  ASSERT_AT_MOST(tolerance / 10, figure(s, "residual"));
}
END_TEST

START_TEST(random_exponents_meet_the_tolerance) {
  const int64_t nodes[] = {0, 2, 9};
  train *h = random_train((train_recipe){nodes[_i / 2 % 3], 1 + _i / 2, 2, 3, 0.06, .seed = _i});
  for (int64_t m = 0; m < h->modes; m++)
    h->cores[m].basis = (exptt_basis)((m + _i / 2) % 2);
  ASSERT_AT_MOST(sampled_distance(solve(h, _i, "", EXPTT_OK).u, h, exp), 1e-6);
}
END_TEST

START_TEST(bases_mix) {
  train *h = cosine_field(5, 3, 0.15, 1);
  for (int m = 0; m < 3; m++)
    h->cores[m].basis = (exptt_basis)(2 - m);
  ASSERT_AT_MOST(sampled_distance(solve(h, _i, "", EXPTT_OK).u, h, exp), 1e-6);
}
END_TEST

START_TEST(a_constant_needs_no_work) {
  const train *h = train_constant(test_pool, cosine_field(2, 3, 1, 0), -5);
  ASSERT_AT_MOST(sampled_distance(solve(h, _i, "", EXPTT_OK).u, h, exp), 1e-14);
}
END_TEST

START_TEST(forty_modes_keep_their_factor) {
  const train *h = sum_of_terms(40, (double[]){0, 0.3}, 2, EXPTT_HERMITE);
  solution s = solve(h, _i, "", EXPTT_OK);
  ck_assert_int_eq(train_largest_rank(s.u), 1);
  ASSERT_AT_MOST(sampled_distance(s.u, h, exp), 1e-6);
}
END_TEST

/* The Hermite series of exp(-0.45 y^2) does not converge in L4, so it cannot be squared. */
START_TEST(a_narrow_density_falls_back_on_stepwise_products) {
  const train *h = sum_of_terms(2, (double[]){0, 0.2, -0.9 * M_SQRT2}, 3, EXPTT_HERMITE);
  solution s = solve(h, _i, "tol=1e-5", EXPTT_OK);
  ck_assert(figure(s, pool_format(test_pool, "%s.stepwise", method_of(_i))) == 1);
  ASSERT_AT_MOST(sampled_distance(s.u, h, exp), 1e-5);
}
END_TEST

START_TEST(the_papers_parameters_are_kept) {
  const train *h = cosine_field(12, 3, 0.5, 0);
  solution s = solve(h, 0,
                     "tol=1e-4 paper.scaling=4 paper.degree=7 paper.scaled_degree=5 "
                     "paper.point=0.5\t-1\t0 paper.weight=10 paper.stop_tol=1e-9 "
                     "paper.round_tol=1e-10 paper.operator_tol=1e-13",
                     EXPTT_OK);
  ck_assert(figure(s, "paper.scaling") == 4 && figure(s, "paper.scaled_degree") == 5);
  ck_assert_int_eq(train_largest_size(s.u), 8);
  ASSERT_AT_MOST(figure(s, "paper.misfit"), 1e-9);
  ASSERT_AT_MOST(sampled_distance(s.u, h, exp), 1e-5);
  solve(h, 0, "paper.point=1\t2", EXPTT_BAD_INPUT);
  ck_assert(message_has("paper.point has 2 numbers"));
}
END_TEST

/* For h = g y and u = a + c y, |B u - f|^2 = (c - g a - g)^2 + g^2 c^2. With a^2 added, the minimum
 * has a = g r and c = -r / g^2, for r = c - g a - g = -g / (1 + g^2 + 1 / g^2). */
START_TEST(the_papers_residual_is_that_of_the_dense_minimiser) {
  double g = 0.5, r = -g / (1 + g * g + 1 / (g * g)), c = -r / (g * g);
  const train *h = sum_of_terms(1, (double[]){0, g}, 2, EXPTT_HERMITE);
  solution s = solve(h, 0, "paper.scaling=0 paper.scaled_degree=1", EXPTT_NOT_CONVERGED);
  ASSERT_NEAR(figure(s, "paper.residual"), hypot(r, g * c) / g, 1e-12);
  if (is_root(test_context))
    ASSERT_NEAR(value_at(s.u, 0, (double[]){2}), 1 + g * r + 2 * c, 1e-12);
  ck_assert(message_has("paper.scaling, paper.scaled_degree"));
}
END_TEST

/* In 40 modes, a narrow spike meets the point condition at almost no cost. Far out, the condition
 * also swamps the energy in round-off. */
START_TEST(a_failed_point_condition_is_caught) {
  const train *h = sum_of_terms(40, (double[]){0, 0.3}, 2, EXPTT_HERMITE);
  const char *words = pool_format(
      test_pool, "tol=1e-4 max_rank=8 paper.scaling=0 paper.scaled_degree=7 paper.point=%d",
      -3 * _i);
  solution s = solve(h, 0, words, EXPTT_NOT_CONVERGED);
  ASSERT_AT_MOST(0.1, figure(s, "sampled_error"));
  ASSERT_AT_MOST(0.1, sampled_distance(s.u, h, exp));
  if (_i > 0)
    return;
  ASSERT_AT_MOST(figure(s, "paper.residual"), 1e-4);
  ck_assert(message_has("did not fix the constant factor"));
}
END_TEST

static double cubic_taylor_squared(double t) {
  return pow(1 + t / 2 + t * t / 8 + t * t * t / 48, 2);
}

START_TEST(taylor_gives_the_polynomial_that_is_asked_for) {
  const train *h = cosine_field(6, 3, 0.5, 0);
  solution s =
      solve(h, 1, "taylor.scaling=1 taylor.order=3 taylor.round_tol=0", EXPTT_NOT_CONVERGED);
  ASSERT_AT_MOST(sampled_distance(s.u, h, cubic_taylor_squared), 1e-12);
}
END_TEST

START_TEST(a_missed_tolerance_is_no_success) {
  const train *field = cosine_field(10, 3, 0.6, 0);
  solution s = solve(field, _i, "max_rank=4", EXPTT_NOT_CONVERGED);
  ck_assert(message_has("max_rank"));
  ASSERT_AT_MOST(sampled_distance(s.u, field, exp), 0.2);
  solve(sum_of_terms(1, (double[]){0, 3, 0, sqrt(6)}, 4, EXPTT_HERMITE), _i, "max_degree=40",
        EXPTT_NOT_CONVERGED);
}
END_TEST

void add_tests(TCase *tests) {
  tcase_add_loop_test(tests, a_field_meets_each_tolerance, 0, 6);
  tcase_add_loop_test(tests, random_exponents_meet_the_tolerance, 0, 8);
  tcase_add_loop_test(tests, bases_mix, 0, 2);
  tcase_add_loop_test(tests, a_constant_needs_no_work, 0, 2);
  tcase_add_loop_test(tests, forty_modes_keep_their_factor, 0, 2);
  tcase_add_loop_test(tests, a_narrow_density_falls_back_on_stepwise_products, 0, 2);
  tcase_add_test(tests, the_papers_parameters_are_kept);
  tcase_add_test(tests, the_papers_residual_is_that_of_the_dense_minimiser);
  tcase_add_loop_test(tests, a_failed_point_condition_is_caught, 0, 2);
  tcase_add_test(tests, taylor_gives_the_polynomial_that_is_asked_for);
  tcase_add_loop_test(tests, a_missed_tolerance_is_no_success, 0, 2);
}
