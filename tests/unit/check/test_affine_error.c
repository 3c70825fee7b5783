/* The errors of affine exponents' exponentials, against coefficients from quadrature. */
#include "base/comm.h"
#include "basis/exp_series.h"
#include "check/affine_error.h"
#include "check/judge.h"
#include "exp/by_pivots.h"
#include "settings/report.h"
#include "support/harness.h"
#include "support/solve.h"
#include "support/trains.h"
#include "tt/affine.h"
#include "tt/algebra.h"
#include "tt/graded.h"
#include "tt/round_nodes.h"

enum { MODES = 3, POINTS = 120, SIZE = 32 };

/* (1, size): those of exp(g p_1(y)). */
static matrix coefficients_by_quadrature(const quadrature *rule, double g, int64_t size) {
  matrix values = matrix_unset(test_pool, 1, rule->count);
  for (int64_t q = 0; q < rule->count; q++) {
    double p[2];
    basis_evaluate(rule->basis, rule->points[q], 2, p);
    values.data[q] = exp(g * p[1]) * AT(rule->transform, q, 0);
  }
  return multiply(test_pool, NN, values, quadrature_weighted(rule, size));
}

START_TEST(the_series_is_that_of_quadrature) {
  exptt_basis basis = (exptt_basis)(_i % 3);
  double g = (double[]){0, 1e-9, 0.3, -0.8, -3}[_i / 3];
  quadrature rule = quadrature_new(test_pool, basis, 400);
  matrix exact = coefficients_by_quadrature(&rule, g, 200), slope = matrix_view(&g, 1, 1);
  ASSERT_NEAR(exp_log_mean(basis, g), log(exact.data[0]), 1e-12);
  ASSERT_NEAR(exp_log_mean(basis, 2 * g) / 2, log(matrix_norm(exact)), 1e-12);
  matrix_scale(exact, 1 / matrix_norm(exact));
  int64_t size = exp_series_size(test_pool, basis, g, 1e-16, 200);
  double tail = matrix_norm(matrix_cols(exact, size, 200 - size));
  ASSERT_NEAR(sqrt(*exp_series_tails(test_pool, basis, slope, size)), tail, 1e-12);
  ck_assert(tail <= 1e-8 && hypot(tail, exact.data[size - 1]) > 1e-8);
  matrix_add(exact, -1, exp_series(test_pool, basis, slope, 200));
  ASSERT_AT_MOST(matrix_norm(exact), 1e-12);
}
END_TEST

/* (this process's nodes): |u_j - exp h_j|^2 / |exp h_j|^2 from all coefficients, for a
 * cosine_field. */
static double *true_squares(const train *h, const train *u) {
  train *padded = train_clone(test_pool, u);
  quadrature rules[MODES];
  for (int m = 0; m < MODES; m++) {
    ck_assert_int_lt(u->cores[m].size, SIZE - 2);
    padded->cores[m] =
        core_resized(test_pool, u->cores[m], imax(SIZE >> (m > 0), u->cores[m].size));
    rules[m] = quadrature_new(test_pool, h->cores[m].basis, POINTS);
  }
  matrix all = dense_coefficients(padded);
  double *squares = NEW(test_pool, double, all.rows);
  for (int64_t j = 0; j < all.rows; j++) {
    matrix exact = matrix_filled(test_pool, 1, 1, exp(AT(h->spatial, j, 0)));
    for (int m = 0; m < MODES; m++)
      exact = matrix_row_products(
          test_pool, exact,
          coefficients_by_quadrature(&rules[m], AT(h->spatial, j, m + 1), padded->cores[m].size));
    matrix_add(matrix_rows(all, j, 1), -1, exact);
    squares[j] = pow(matrix_norm(matrix_rows(all, j, 1)) / matrix_norm(exact), 2);
  }
  return squares;
}

static train *field_in(int basis, int64_t nodes) {
  train *h = cosine_field(nodes, MODES, basis == EXPTT_LAGUERRE ? 0.15 : 0.8, -2);
  for (int m = 0; m < MODES; m++)
    h->cores[m].basis = (exptt_basis)basis;
  return h;
}

START_TEST(every_method_bounds_its_error_sharply) {
  const char *method = (const char *[]){"auto", "cross", "galerkin", "taylor"}[_i % 4];
  double tolerance = (double[]){1e-2, 1e-4, 1e-6, 1e-9, 1e-12}[_i / 4];
  const train *h = field_in(_i % 3, _i % 4 == 3 ? 5 : 130);
  solution s =
      solve_exp(h, pool_format(test_pool, "method=%s tol=%g", method, tolerance), EXPTT_OK);
  double error = root_mean(h, true_squares(h, s.u)),
         bound = exptt_report_number(s.report, "error_bound");
  ASSERT_AT_MOST(error, bound);
  ASSERT_AT_MOST(bound, fmin(tolerance, 1.6 * error + 2e-14));
  ck_assert(exptt_report_number(s.report, "total_error_bound") == bound);
}
END_TEST

START_TEST(the_kernels_bound_holds_at_every_node) {
  double tolerance = (double[]){1e-2, 1e-4, 1e-6}[_i];
  const train *h = field_in(EXPTT_HERMITE, 200);
  const exponent *e = exponent_prepare(test_pool, h);
  pivot_nodes *pivots =
      find_pivots(test_pool, e->varying, (pivot_search){tolerance / 8, .most = 100});
  ASSERT_AT_MOST(pivots->distance, tolerance / 8);
  weigh_pivots(pivots, h->nodes);
  const train *rounded = train_round(test_pool, solve_exp(h, "tol=1e-9", EXPTT_OK).u, tolerance);
  train *u = train_with_cores(test_pool, h, rounded->cores);
  nodal_errors bounds = affine_errors(test_pool, e, pivots, u, BEST_ROWS, tolerance);
  for (int64_t j = 0; j < u->spatial.rows; j++)
    u->log_scale[j] += e->mean[j];
  const double *squares = true_squares(h, u);
  for (int64_t j = 0; j < u->spatial.rows; j++)
    ASSERT_AT_MOST(squares[j], bounds.squares[j]);
  ASSERT_AT_MOST(bounds.error, 1.6 * root_mean(h, squares));
}
END_TEST

START_TEST(the_bound_of_a_train_of_terms_holds_at_every_node) {
  const train *h = field_in(EXPTT_HERMITE, 200);
  solver_options options =
      solver_options_for(settings_from(""), (double[]){1e-2, 1e-4, 1e-6}[_i / 2]);
  options.as_sum = _i % 2;
  exponent *e = exponent_from_slopes(test_pool, h);
  error_figures v = solve_by_pivots(test_pool, e, &options, 0, NULL).v;
  for (int64_t j = 0; j < v.u->spatial.rows; j++)
    v.u->log_scale[j] += e->mean[j];
  const train *formed = train_formed(test_pool, v.u);
  const double *squares = true_squares(h, formed);
  for (int64_t j = 0; j < v.u->spatial.rows; j++)
    ASSERT_AT_MOST(squares[j], v.proved.squares[j] + 1e-26); /* the cores of a sum are cut */
  ASSERT_AT_MOST(v.error, fmin(options.tolerance, 1.2 * root_mean(h, squares)));
  double y[MODES] = {0.4, -2, 1.1}, values[200];
  ASSERT_OK(exptt_train_evaluate(v.u, 1, y, values));
  for (int64_t j = 0; j < v.u->spatial.rows; j++)
    ASSERT_NEAR(values[j], value_at(formed, j, y), 1e-12);
}
END_TEST

START_TEST(check_bounds_a_wrong_factor_too) {
  const train *h = field_in(_i, 4);
  const train *u = train_scaled(test_pool, solve_exp(h, "tol=1e-9", EXPTT_OK).u, 1.003);
  exptt_report *report = report_new(test_pool);
  ASSERT_OK(exptt_check(h, u, NULL, NULL, report));
  ASSERT_NEAR(exptt_report_number(report, "total_error_bound"), 3e-3, 1e-8);
  ASSERT_AT_MOST(exptt_report_number(report, "error_bound"), 1e-7);
}
END_TEST

/* Node 154 of 300 is 5 y_2, and the others are y_1 / 2. Its mean is 4e-6 of its norm. */
START_TEST(a_node_of_large_variance_has_its_factor_and_its_mean) {
  range mine = my_part(test_context, 300);
  matrix slopes = matrix_zeros(test_pool, mine.count, 2);
  for (int64_t j = 0; j < mine.count; j++)
    AT(slopes, j, mine.first + j == 154) = mine.first + j == 154 ? 5 : 0.5;
  const train *h = train_affine(test_pool, 300, NULL, slopes, NULL);
  const train *u = solve_exp(h, _i ? "method=cross tol=1e-3" : "tol=1e-3", EXPTT_OK).u;
  double *means = NEW(test_pool, double, mine.count),
         *variances = NEW(test_pool, double, mine.count);
  ASSERT_OK(exptt_train_moments(u, means, variances, NULL, NULL));
  for (int64_t j = 0; j < mine.count; j++) {
    double square = pow(matrix_norm(matrix_rows(slopes, j, 1)), 2);
    ASSERT_NEAR(means[j] / exp(square / 2), 1, 1e-3);
    ASSERT_NEAR(variances[j] / exp(square) / expm1(square), 1, 1e-2);
  }
}
END_TEST

void add_tests(TCase *tests) {
  tcase_add_loop_test(tests, the_series_is_that_of_quadrature, 0, 15);
  tcase_add_loop_test(tests, every_method_bounds_its_error_sharply, 0, 19);
  tcase_add_loop_test(tests, the_bound_of_a_train_of_terms_holds_at_every_node, 0, 6);
  tcase_add_loop_test(tests, the_kernels_bound_holds_at_every_node, 0, 3);
  tcase_add_loop_test(tests, check_bounds_a_wrong_factor_too, 0, BASIS_COUNT);
  tcase_add_loop_test(tests, a_node_of_large_variance_has_its_factor_and_its_mean, 0, 2);
}
