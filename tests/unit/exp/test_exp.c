/* exptt_exp against exp of the exponent's values, and closed forms. */
#include "base/comm.h"
#include "base/random.h"
#include "support/harness.h"
#include "support/solve.h"
#include "support/trains.h"
#include "tt/algebra.h"
#include "tt/graded.h"
#include "tt/orthogonal.h"

static const char *const methods[] = {"galerkin", "auto", "als"};
enum { METHODS = LENGTH(methods) };

static const char *with_method(int index, const char *more) {
  return pool_format(test_pool, "method=%s %s", methods[index % METHODS], more);
}

static double scalar_of(const double *values) {
  return comm_root_value(test_context, is_root(test_context) ? values[0] : 0);
}

START_TEST(a_field_meets_each_tolerance) {
  double tolerance = (double[]){1e-2, 1e-6, 1e-10}[_i / METHODS];
  const train *h = cosine_field(60, 4, 0.6, -3);
  solution s = solve_exp(h, with_method(_i, pool_format(test_pool, "tol=%g", tolerance)), EXPTT_OK);
  double error = sampled_distance(s.u, h, exp);
  ASSERT_AT_MOST(error, tolerance);
  ASSERT_AT_MOST(exptt_report_number(s.report, "error_bound"), tolerance);
  /* Rounded as far as the tolerance allows. */
  ASSERT_AT_MOST(tolerance / 3, exptt_report_number(s.report, "residual"));
}
END_TEST

START_TEST(constants_keep_their_scale) {
  double value = (double[]){0, 800, -800}[_i / METHODS];
  const train *h = train_constant(test_pool, cosine_field(2, 3, 1, 0), value);
  solution s = solve_exp(h, with_method(_i, ""), EXPTT_OK);
  ck_assert_int_eq(train_largest_rank(s.u) * train_largest_size(s.u), 1);
  const double *log_norms = train_log_norms(test_pool, s.u);
  for (int64_t j = 0; j < s.u->spatial.rows; j++) {
    ASSERT_NEAR(log_norms[j], value, 1e-12);
    s.u->log_scale[j] -= value;
    ASSERT_NEAR(value_at(s.u, j, (double[]){1, 2, 3}), 1, 1e-12);
  }
}
END_TEST

/* Every third node is switched off by a huge negative mean. */
START_TEST(masked_nodes_spoil_no_others) {
  train *h = cosine_field(9, 3, 0.6, 0), *masked = train_clone(test_pool, h);
  range mine = my_part(test_context, 9);
  for (int64_t j = 0; j < mine.count; j++)
    AT(masked->spatial, j, 0) = (mine.first + j) % 3 ? 0 : -1e30;
  train *u = solve_exp(masked, with_method(_i, ""), EXPTT_OK).u;
  for (int64_t j = 0; j < mine.count; j++)
    u->log_scale[j] -= AT(masked->spatial, j, 0);
  ASSERT_AT_MOST(sampled_distance(u, h, exp), 1e-6);
}
END_TEST

START_TEST(one_mode_has_the_log_normal_mean) {
  const train *h = sum_of_terms(1, (double[]){0, 1}, 2, EXPTT_HERMITE);
  solution s = solve_exp(h, with_method(_i, "tol=1e-11"), EXPTT_OK);
  ASSERT_NEAR(scalar_of(train_means(test_pool, s.u)), exp(0.5), 1e-10);
}
END_TEST

/* |exp(g . y)| = exp(|g|^2); its mean is a share of exp(-45) of that. */
START_TEST(a_thousand_modes_stay_in_range) {
  train *h = sum_of_terms(1000, (double[]){0, 0.3}, 2, EXPTT_HERMITE);
  for (int64_t m = 0; m < 400; m++)
    matrix_scale(core_wide(h->cores[m]), 10);
  if (is_root(test_context))
    h->log_scale[0] = -400 * log(10);
  solution s = solve_exp(h, with_method(_i, "tol=1e-4"), EXPTT_OK);
  ck_assert_int_eq(train_largest_rank(s.u), 1);
  ASSERT_NEAR(scalar_of(train_log_norms(test_pool, s.u)), 90, 1e-4);
}
END_TEST

START_TEST(random_exponents_meet_the_tolerance) {
  const int64_t nodes[] = {0, 2, 17};
  exptt_basis basis = _i / METHODS % 2 == 0 ? EXPTT_HERMITE : EXPTT_LEGENDRE;
  const train *h = random_train((train_recipe){nodes[_i / METHODS % 3], 4, 3, 3,
                                               basis == EXPTT_HERMITE ? 0.1 : 0.5, basis, _i});
  solution s = solve_exp(h, with_method(_i, "tol=1e-5"), EXPTT_OK);
  ASSERT_AT_MOST(sampled_distance(s.u, h, exp), 1e-5);
  ck_assert(isnan(exptt_report_number(s.report, "error_bound")));
}
END_TEST

/* A fibre along y_1 has high degrees only where y_2 is large, which few samples are. */
START_TEST(cross_alone_resolves_products_of_pairs) {
  matrix a = matrix_zeros(test_pool, 4, 4);
  AT(a, 0, 1) = AT(a, 1, 0) = AT(a, 2, 3) = AT(a, 3, 2) = 0.05 * (_i + 1);
  const train *h = quadratic_form(a, NULL);
  ASSERT_AT_MOST(sampled_distance(solve_exp(h, "method=cross", EXPTT_OK).u, h, exp), 1e-6);
}
END_TEST

START_TEST(bases_mix) {
  const exptt_basis bases[] = {EXPTT_LAGUERRE, EXPTT_LEGENDRE, EXPTT_HERMITE};
  train *h = cosine_field(7, 3, 0.2, 1);
  for (int m = 0; m < 3; m++)
    h->cores[m].basis = bases[m];
  solution s = solve_exp(h, with_method(_i, "tol=1e-8"), EXPTT_OK);
  ASSERT_AT_MOST(sampled_distance(s.u, h, exp), 1e-8);
  ASSERT_AT_MOST(exptt_report_number(s.report, "error_bound"), 1e-8);
}
END_TEST

/* E[exp(-a (y - b)^2)] = exp(-a b^2 / (1 + 2 a)) / sqrt(1 + 2 a); samples of rho rarely see it. */
START_TEST(a_narrow_distant_peak_gets_the_right_factor) {
  double a = 3, b = 2.5;
  const train *h =
      sum_of_terms(6, (double[]){-a * (1 + b * b), 2 * a * b, -a * M_SQRT2}, 3, EXPTT_HERMITE);
  solution s = solve_exp(h, with_method(_i, "tol=1e-6"), EXPTT_OK);
  double log_square = 6 * (-2 * a * b * b / (1 + 4 * a) - log(1 + 4 * a) / 2);
  ASSERT_NEAR(scalar_of(train_log_norms(test_pool, s.u)), log_square / 2, 1e-6);
}
END_TEST

START_TEST(local_solvers_agree) {
  const char *const solvers[] = {"cg", "lapack", "scalapack"};
  const train *h = cosine_field(12, 3, 0.5, 0);
  const train *first = NULL;
  for (int i = 0; i < 3; i++) {
    solution s = solve_exp(
        h, pool_format(test_pool, "method=als tol=1e-9 local_solver=%s", solvers[i]), EXPTT_OK);
    for (int other = 0; other < 3; other++) {
      const char *key = pool_format(test_pool, "local_solves.%s", solvers[other]);
      ck_assert_int_eq(exptt_report_number(s.report, key) > 0, other == i);
    }
    first = first ? first : s.u;
    const double *log_norms = train_log_norms(test_pool, train_sum(test_pool, 1, s.u, -1, first));
    for (int64_t j = 0; j < h->spatial.rows; j++)
      ASSERT_AT_MOST(exp(log_norms[j]), 5e-9);
  }
}
END_TEST

START_TEST(a_repeated_run_gives_the_same_bits) {
  const train *h = random_train((train_recipe){9, 4, 3, 3, 0.1, EXPTT_HERMITE, 5});
  const train *a = solve_exp(h, with_method(_i, "seed=7"), EXPTT_OK).u;
  const train *b = solve_exp(h, with_method(_i, "seed=7"), EXPTT_OK).u;
  matrix x = dense_coefficients(a), y = dense_coefficients(b);
  ck_assert_int_eq(x.cols, y.cols);
  ck_assert_mem_eq(x.data, y.data, (size_t)(x.rows * x.cols) * sizeof(double));
}
END_TEST

/* The cores are fitted on a sample of the nodes, which here misses the few that differ. */
START_TEST(rare_nodes_are_found) {
  train *h = cosine_field(_i < METHODS ? 4000 : 12000, 3, 0.3, 0);
  range mine = my_part(test_context, h->nodes);
  for (int64_t j = 0; j < mine.count; j++) {
    random_stream stream = random_open(1, "outliers", mine.first + j);
    for (int m = 1; m <= 3; m++)
      if ((mine.first + j) % 499 == 7)
        AT(h->spatial, j, m) = 0.5 * random_normal(&stream);
      else if (m > 1)
        AT(h->spatial, j, m) = 0;
  }
  solution s = solve_exp(h, with_method(_i, "tol=1e-4"), EXPTT_OK);
  ck_assert_int_eq(s.u->nodes, h->nodes);
  ASSERT_AT_MOST(sampled_distance(s.u, h, exp), 1e-4);
}
END_TEST

START_TEST(a_missed_tolerance_is_no_success) {
  const train *field = cosine_field(30, 4, 0.6, 0);
  solution s = solve_exp(field, with_method(_i, "max_rank=3"), EXPTT_NOT_CONVERGED);
  ck_assert_ptr_nonnull(strstr(exptt_context_message(test_context), "max_rank"));
  ck_assert(exptt_report_number(s.report, "converged") == 0);
  ASSERT_AT_MOST(sampled_distance(s.u, field, exp), 0.2);
  solve_exp(field, with_method(_i, "tol=1e-30"), EXPTT_NOT_CONVERGED);
  const train *cubic = sum_of_terms(1, (double[]){0, 3, 0, sqrt(6)}, 4, EXPTT_HERMITE);
  solve_exp(cubic, with_method(_i, ""), EXPTT_NOT_CONVERGED);
}
END_TEST

START_TEST(impossible_requests_are_refused) {
  const train *square = sum_of_terms(1, (double[]){0.3, 0, 0.3 * M_SQRT2}, 3, EXPTT_HERMITE);
  solve_exp(square, "", EXPTT_BAD_INPUT);
  ck_assert_ptr_nonnull(strstr(exptt_context_message(test_context), "not square integrable"));
  solve_exp(sum_of_terms(2, (double[]){0, 0.6}, 2, EXPTT_LAGUERRE), "", EXPTT_BAD_INPUT);
  solve_exp(train_scaled(test_pool, square, -1), "method=closed-form", EXPTT_BAD_INPUT);
  solve_exp(train_scaled(test_pool, square, -1e200), "", EXPTT_BAD_INPUT);
}
END_TEST

void add_tests(TCase *tests) {
  tcase_add_loop_test(tests, a_field_meets_each_tolerance, 0, 3 * METHODS);
  tcase_add_loop_test(tests, constants_keep_their_scale, 0, 3 * METHODS);
  tcase_add_loop_test(tests, masked_nodes_spoil_no_others, 0, METHODS);
  tcase_add_loop_test(tests, one_mode_has_the_log_normal_mean, 0, METHODS);
  tcase_add_loop_test(tests, a_thousand_modes_stay_in_range, 0, METHODS);
  tcase_add_loop_test(tests, random_exponents_meet_the_tolerance, 0, 6 * METHODS);
  tcase_add_loop_test(tests, cross_alone_resolves_products_of_pairs, 0, 3);
  tcase_add_loop_test(tests, bases_mix, 0, METHODS);
  tcase_add_loop_test(tests, a_narrow_distant_peak_gets_the_right_factor, 0, METHODS);
  tcase_add_test(tests, local_solvers_agree);
  tcase_add_loop_test(tests, a_repeated_run_gives_the_same_bits, 0, METHODS);
  tcase_add_loop_test(tests, rare_nodes_are_found, 0, 2 * METHODS);
  tcase_add_loop_test(tests, a_missed_tolerance_is_no_success, 0, METHODS);
  tcase_add_test(tests, impossible_requests_are_refused);
}
