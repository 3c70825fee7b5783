/* The sampled check and the pointwise figures, on candidates whose errors are known. */
#include "base/comm.h"
#include "check/judge.h"
#include "settings/report.h"
#include "support/harness.h"
#include "support/solve.h"
#include "support/trains.h"
#include "tt/algebra.h"
#include "tt/graded.h"
#include "tt/orthogonal.h"

static double searched_error(const train *h, const train *u, uint64_t seed) {
  sampler s = {test_pool, exponential_of(exponent_prepare(test_pool, h)), seed, .search = true};
  return sample_errors(test_pool, &s, as_candidate(test_pool, u), false).error;
}

static train *product_of(const train *like, matrix coefficients) {
  train *u = train_constant(test_pool, like, 1);
  for (int64_t m = 0; m < like->modes; m++)
    u->cores[m] = (core){coefficients.data, 1, coefficients.cols, 1, like->cores[m].basis};
  return u;
}

/* (1, size): the coefficients of exp(g y). */
static matrix hermite_series(double g, int64_t size) {
  matrix c = matrix_filled(test_pool, 1, size, exp(g * g / 2));
  for (int64_t k = 1; k < size; k++)
    c.data[k] = c.data[k - 1] * g / sqrt((double)k);
  return c;
}

/* One polynomial of a high degree has most of its weight where no sample of rho goes. */
START_TEST(an_error_in_the_tails_is_measured) {
  int64_t modes = (int64_t[]){1, 6, 40}[_i % 3], size = _i < 3 ? 6 : 14;
  double g = _i < 3 ? 0.3 : 1.2;
  const train *h = sum_of_terms(modes, (double[]){0, g}, 2, EXPTT_HERMITE);
  matrix c = hermite_series(g, size + 30);
  double exact = sqrt((double)modes) * matrix_norm(matrix_cols(c, size, 30)) / matrix_norm(c);
  ASSERT_NEAR(searched_error(h, product_of(h, matrix_cols(c, 0, size)), _i) / exact, 1, 0.2);
}
END_TEST

START_TEST(the_sampled_residual_is_near_the_exact_one) {
  const train *h = cosine_field(50, 6, 0.7, 0);
  const exponent *e = exponent_prepare(test_pool, h);
  train *u = as_candidate(test_pool, solve_exp(h, _i ? "tol=1e-7" : "tol=1e-2", EXPTT_OK).u);
  sampler s = {test_pool, exponential_of(e), .with_residual = true};
  sample_errors(test_pool, &s, u, false);
  ASSERT_NEAR(s.residual / measure_residuals(test_pool, e, u, NULL, EFFORT_CHECK).residual, 1, 0.3);
}
END_TEST

/* sum_k coefficients[k] s^k, for s = sum_m p_1(y_m) / sqrt(modes). */
static train *polynomial_of_sum(int64_t modes, exptt_basis basis, const double *coefficients,
                                int degree) {
  const train *s = sum_of_terms(modes, (double[]){0, 1 / sqrt((double)modes)}, 2, basis);
  const train *one = train_constant(test_pool, s, 1);
  train *p = train_scaled(test_pool, one, coefficients[degree]);
  for (int k = degree - 1; k >= 0; k--)
    p = train_sum(test_pool, 1, train_product(test_pool, p, s), coefficients[k], one);
  return p;
}

/* Under h = s^2 / 4 - s^2 (s - 12)^2 / 400 + t s, f^2 rho has two peaks of one shape, at s = 0 and
 * 12 on the diagonal. The second is exp(24 t) times as high. */
static double two_peaks(double s, double tilt) {
  return s * s / 4 - pow(s * (s - 12), 2) / 400 + tilt * s;
}

static train *two_peak_exponent(int64_t modes, double tilt) {
  return polynomial_of_sum(modes, EXPTT_HERMITE, (double[]){0, tilt, 0.25 - 0.36, 0.06, -0.0025},
                           4);
}

/* int_from^30 exp(power h) rho ds, by the trapezoid rule. */
static double two_peak_integral(double tilt, double power, double from) {
  double sum = 0;
  for (int i = 0; i < 4000; i++) {
    double s = 30 - 0.01 * i;
    sum += s > from ? 0.01 * exp(power * two_peaks(s, tilt) - s * s / 2) / sqrt(2 * M_PI) : 0;
  }
  return sum;
}

/* A degree of 9 cannot reach the second peak, and has the first nearly right. */
START_TEST(a_missed_peak_is_found_and_weighed) {
  double tilt = _i ? -0.3 : 0.1,
         share = sqrt(two_peak_integral(tilt, 2, 6) / two_peak_integral(tilt, 2, -10));
  const train *h = two_peak_exponent(2, tilt);
  solution s = solve_exp(h, "method=cross max_degree=9 tol=1e-4", EXPTT_NOT_CONVERGED);
  ck_assert_ptr_nonnull(strstr(exptt_context_message(test_context), "distant peak"));
  ASSERT_NEAR(exptt_report_number(s.report, "sampled_error") / share, 1, 0.3);
}
END_TEST

START_TEST(a_missed_peak_is_repaired) {
  double tilt = _i % 2 ? -0.3 : 0.4;
  solution s = solve_exp(two_peak_exponent(_i < 2 ? 1 : 3, tilt), "tol=1e-3", EXPTT_OK);
  const double *norms = train_log_norms(test_pool, s.u), *means = train_means(test_pool, s.u);
  if (is_root(test_context)) {
    ASSERT_NEAR(2 * norms[0], log(two_peak_integral(tilt, 2, -10)), 1e-4);
    ASSERT_NEAR(means[0] / two_peak_integral(tilt, 1, -10), 1, sqrt(1e-3));
  }
}
END_TEST

/* h = (sum y)^2 has equal peaks in two corners, so the result must be even. */
START_TEST(both_corners_are_found) {
  const train *h = polynomial_of_sum(7, EXPTT_LEGENDRE, (double[]){0, 0, 7.0 / 3}, 2);
  const train *u = solve_exp(h, "tol=1e-4", EXPTT_OK).u;
  for (int side = -1; side <= 1 && is_root(test_context); side += 2) {
    double y[7];
    matrix_fill(matrix_view(y, 1, 7), side * 0.97);
    ASSERT_NEAR(value_at(u, 0, y) / exp(pow(7 * 0.97, 2)), 1, 1e-3);
  }
}
END_TEST

START_TEST(a_steep_function_is_no_failure) {
  const train *h = polynomial_of_sum(1, EXPTT_HERMITE, (double[]){0, 0, 0, 0, -0.25}, 4);
  const double *means = train_means(test_pool, solve_exp(h, "tol=1e-6", EXPTT_OK).u);
  double exact = 0;
  for (int i = -600; i <= 600; i++)
    exact += 0.01 * exp(-pow(0.01 * i, 4) / 4 - pow(0.01 * i, 2) / 2) / sqrt(2 * M_PI);
  if (is_root(test_context))
    ASSERT_NEAR(means[0], exact, 1e-6);
}
END_TEST

/* The mean exp(|g|^2 / 2) is far below the tolerance times the norm, exp(|g|^2). */
START_TEST(a_small_mean_is_not_rounded_away) {
  const train *h = cosine_field(30, 3, 4.5, 0);
  const double *means =
      train_means(test_pool, solve_exp(h, _i ? "tol=3e-2 method=cross" : "tol=3e-2", EXPTT_OK).u);
  for (int64_t j = 0; j < h->spatial.rows; j++) {
    double square = 0;
    for (int m = 0; m < 3; m++)
      square += pow(value_at(h, j, (double[]){m == 0, m == 1, m == 2}), 2);
    ASSERT_NEAR(means[j] / exp(square / 2), 1, 3e-2);
  }
}
END_TEST

/* exp(2 c y^3) rho turns up again at y = 1 / (6 c), where it has fallen by exp(-1 / (216 c^2)). */
START_TEST(growth_counts_unless_it_is_remote) {
  const train *h = polynomial_of_sum(1, EXPTT_HERMITE, (double[]){0, 0, 0, _i ? 0.03 : 0.005}, 3);
  solution s = solve_exp(h, "tol=1e-4", _i ? EXPTT_NOT_CONVERGED : EXPTT_OK);
  ck_assert(exptt_report_number(s.report, "remote_growth") == 1);
  ck_assert(!_i || strstr(exptt_context_message(test_context), "not square integrable"));
}
END_TEST

/* Beside exp(h) with h = 0.001 y, u = 1 + y is negative for y < -1, and off by about |y|. */
START_TEST(the_pointwise_figures_are_those_of_the_normal_law) {
  range mine = my_part(test_context, _i ? 9000 : 3);
  matrix slopes = matrix_filled(test_pool, mine.count, 1, 1e-3);
  const train *h = train_affine(test_pool, _i ? 9000 : 3, NULL, slopes, NULL);
  for (int64_t j = 0; j < mine.count; j++) /* in the large field, at one node alone */
    slopes.data[j] = _i && mine.first + j != 4321 ? 1e-3 : 1;
  const train *u = train_affine(test_pool, h->nodes,
                                matrix_filled(test_pool, 1, mine.count, 1).data, slopes, NULL);
  exptt_report *report = report_new(test_pool);
  ASSERT_OK(exptt_check(h, u, NULL, NULL, report));
  ASSERT_NEAR(exptt_report_number(report, "negative_share"), 0.1587, 0.02);
  ASSERT_NEAR(exptt_report_number(report, "pointwise_error"), _i ? 0 : 2.576, _i ? 1e-5 : 0.25);
}
END_TEST

static double worst_relative_error(const train *u, double g) {
  double worst = 0;
  for (int i = -23; i <= 23 && is_root(test_context); i++)
    worst = fmax(worst, fabs(value_at(u, 0, (double[]){0.1 * i}) / exp(g * 0.1 * i) - 1));
  return comm_max_of(test_context, worst);
}

START_TEST(a_pointwise_goal_is_met_or_missed_openly) {
  const train *h = sum_of_terms(1, (double[]){0, 3}, 2, EXPTT_HERMITE);
  const char *method = (const char *[]){"auto", "cross", "galerkin", "als"}[_i];
  solution s = solve_exp(h, pool_format(test_pool, "method=%s tol=1e-3", method), EXPTT_OK);
  ASSERT_AT_MOST(1, worst_relative_error(s.u, 3));
  ASSERT_AT_MOST(0.02, exptt_report_number(s.report, "negative_share"));
  s = solve_exp(h, pool_format(test_pool, "method=%s tol=1e-3 pointwise_tol=1e-2", method),
                EXPTT_OK);
  ASSERT_AT_MOST(worst_relative_error(s.u, 3), 1e-2);
  solve_exp(train_scaled(test_pool, h, 2),
            pool_format(test_pool, "method=%s pointwise_tol=1e-2", method), EXPTT_NOT_CONVERGED);
}
END_TEST

void add_tests(TCase *tests) {
  tcase_add_loop_test(tests, an_error_in_the_tails_is_measured, 0, 6);
  tcase_add_loop_test(tests, a_missed_peak_is_found_and_weighed, 0, 2);
  tcase_add_loop_test(tests, a_missed_peak_is_repaired, 0, 4);
  tcase_add_loop_test(tests, the_sampled_residual_is_near_the_exact_one, 0, 2);
  tcase_add_test(tests, both_corners_are_found);
  tcase_add_test(tests, a_steep_function_is_no_failure);
  tcase_add_loop_test(tests, a_small_mean_is_not_rounded_away, 0, 2);
  tcase_add_loop_test(tests, growth_counts_unless_it_is_remote, 0, 2);
  tcase_add_loop_test(tests, the_pointwise_figures_are_those_of_the_normal_law, 0, 2);
  tcase_add_loop_test(tests, a_pointwise_goal_is_met_or_missed_openly, 0, 4);
}
