/* exptt_apply against the C library's functions at the values of h. */
#include "holonomic/series.h"
#include "settings/report.h"
#include "support/harness.h"
#include "support/solve.h"
#include "support/trains.h"
#include "tt/algebra.h"
#include "tt/orthogonal.h"

static holonomic *kept(holonomic *w) {
  pool_move(w->memory, test_pool);
  return w;
}

static holonomic *named(const char *name) {
  holonomic *w = NULL;
  ASSERT_OK(exptt_holonomic_named(test_context, name, &w));
  return kept(w);
}

static holonomic *defined(int64_t order, int64_t degree, const double *coefficients, double point,
                          const double *values) {
  holonomic *w = NULL;
  ASSERT_OK(exptt_holonomic_create(test_context, order, degree, coefficients, point, values, &w));
  return kept(w);
}

static solution apply(const holonomic *w, const train *h, const char *words,
                      exptt_status expected) {
  solution s = {NULL, report_new(test_pool)};
  exptt_status status = exptt_apply(w, h, settings_from(words), &s.u, s.report);
  ck_assert_msg(status == expected, "status %d for %s: %s", status, w->name,
                status == EXPTT_OK ? "" : exptt_context_message(test_context));
  if (s.u)
    pool_move(s.u->memory, test_pool);
  return s;
}

static void assert_refused(const holonomic *w, const train *h, const char *words) {
  train *u = NULL;
  ASSERT_FAILS(exptt_apply(w, h, NULL, &u, NULL), EXPTT_BAD_INPUT, words);
}

static train *plus_constant(const train *h, double constant) {
  return train_sum(test_pool, 1, h, 1, train_constant(test_pool, h, constant));
}

/* mean + g - g^2 / 10, for an affine field g. */
static train *curved_field(int64_t modes, double amplitude, double mean, exptt_basis basis) {
  train *g = cosine_field(5, modes, amplitude, 0);
  for (int64_t m = 0; m < modes; m++)
    g->cores[m].basis = basis;
  return plus_constant(train_sum(test_pool, 1, g, -0.1, train_product(test_pool, g, g)), mean);
}

static double inverse(double t) {
  return 1 / t;
}

static double cube(double t) {
  return t * t * t;
}

static double real_power(double t) {
  return pow(t, -1.7);
}

static const struct {
  const char *name;
  double (*exact)(double);
  double mean;
} builtins[] = {
    {"sin", sin, 0}, {"cos", cos, 1},     {"sinh", sinh, 0},           {"cosh", cosh, -1},
    {"exp", exp, 2}, {"erf", erf, 0},     {"erfc", erfc, 1},           {"atan", atan, 0.5},
    {"j0", j0, 0},   {"j1", j1, 0},       {"sqrt", sqrt, 3},           {"inv", inverse, -3},
    {"log", log, 3}, {"log1p", log1p, 2}, {"pow:-1.7", real_power, 3}, {"pow:3", cube, 0}};

START_TEST(each_function_meets_the_tolerance_at_ten_modes) {
  const train *h = curved_field(10, 0.15, builtins[_i].mean, EXPTT_HERMITE);
  solution s = apply(named(builtins[_i].name), h, "", EXPTT_OK);
  ASSERT_AT_MOST(sampled_distance(s.u, h, builtins[_i].exact), 1e-6);
  ASSERT_AT_MOST(exptt_report_number(s.report, "residual"), 1e-5);
}
END_TEST

/* The sweeps see the equation, and the function's values only through the means. */
START_TEST(each_gradient_system_has_the_function_as_its_solution) {
  const train *h = curved_field(2, 0.15, builtins[_i].mean, (exptt_basis)(_i % 2));
  solution s = apply(named(builtins[_i].name), h, "method=galerkin tol=1e-5", EXPTT_OK);
  ck_assert(exptt_report_number(s.report, "sweeps") > 0);
  ASSERT_AT_MOST(sampled_distance(s.u, h, builtins[_i].exact), 1e-5);
}
END_TEST

static const char *const methods[] = {"method=auto", "method=galerkin"};

START_TEST(the_anchor_holds_at_forty_modes) {
  const train *h = sum_of_terms(40, (double[]){0.02, 0.2, 0.01}, 3, EXPTT_HERMITE);
  ASSERT_AT_MOST(sampled_distance(apply(named("sin"), h, methods[_i], EXPTT_OK).u, h, sin), 1e-6);
}
END_TEST

START_TEST(bases_mix) {
  train *h = cosine_field(4, 3, 0.3, 0.5);
  for (int m = 0; m < 3; m++)
    h->cores[m].basis = (exptt_basis)(2 - m);
  ASSERT_AT_MOST(sampled_distance(apply(named("cos"), h, methods[_i], EXPTT_OK).u, h, cos), 1e-6);
}
END_TEST

START_TEST(constants_and_zeros_are_exact) {
  const train *two = train_constant(test_pool, cosine_field(2, 3, 1, 0), 2);
  ASSERT_AT_MOST(sampled_distance(apply(named("log"), two, methods[_i], EXPTT_OK).u, two, log),
                 1e-12);
  const train *u = apply(named("sin"), train_scaled(test_pool, two, 0), methods[_i], EXPTT_OK).u;
  for (int64_t j = 0; j < two->spatial.rows; j++)
    ASSERT_NEAR(value_at(u, j, (double[]){1, 2, 3}), 0, 1e-290);
}
END_TEST

/* As on a boundary where the field is held at 0. */
START_TEST(a_node_that_vanishes_costs_nothing) {
  train *h = cosine_field(6, 3, 0.4, 0);
  int64_t size = train_largest_size(apply(named("sin"), h, "method=cross", EXPTT_OK).u);
  if (is_root(test_context))
    matrix_fill(matrix_rows(h->spatial, 0, 1), 0);
  ASSERT_AT_MOST(train_largest_size(apply(named("sin"), h, "method=cross", EXPTT_OK).u), size + 1);
}
END_TEST

/* Along each axis through the mean, y_1 y_2 + y_3 y_4 is constant. */
START_TEST(cross_finds_terms_that_vanish_on_the_axes) {
  matrix a = matrix_zeros(test_pool, 4, 4);
  AT(a, 0, 1) = AT(a, 1, 0) = AT(a, 2, 3) = AT(a, 3, 2) = 0.05;
  const train *h = quadratic_form(a, NULL);
  ASSERT_AT_MOST(sampled_distance(apply(named("j1"), h, "method=cross", EXPTT_OK).u, h, j1), 1e-6);
  ASSERT_AT_MOST(sampled_distance(solve_exp(h, "method=cross tol=1e-3", EXPTT_OK).u, h, exp), 1e-3);
}
END_TEST

START_TEST(the_residual_of_exp_is_the_estimators) {
  const train *h = curved_field(3, 0.4, 1, (exptt_basis)_i);
  solution s = apply(named("exp"), h, "tol=1e-2", EXPTT_OK);
  exptt_report *checked = report_new(test_pool);
  ASSERT_OK(exptt_check(h, s.u, NULL, NULL, checked));
  ASSERT_NEAR(exptt_report_number(s.report, "residual") / exptt_report_number(checked, "residual"),
              1, 0.3);
}
END_TEST

static const double airy_equation[] = {0, -1, 0, 0, 1, 0};
static const double airy_at_zero[] = {0.35502805388781723926, -0.25881940379280679840};

/* By its Maclaurin series. */
static double airy(double t) {
  double even = airy_at_zero[0], odd = airy_at_zero[1] * t, sum = 0;
  for (int k = 3; k < 150; k += 3) {
    sum += even + odd;
    even *= t * t * t / (k * (k - 1));
    odd *= t * t * t / (k * (k + 1));
  }
  return sum;
}

START_TEST(a_users_equation_works) {
  const train *h = curved_field(3, 0.3, -1, EXPTT_HERMITE);
  solution s = apply(defined(2, 1, airy_equation, 0, airy_at_zero), h, methods[_i], EXPTT_OK);
  ASSERT_AT_MOST(sampled_distance(s.u, h, airy), 1e-6);
}
END_TEST

static double sine_squared(double t) {
  return pow(sin(t), 2);
}

START_TEST(so_does_one_of_third_order) {
  const train *h = cosine_field(3, 2, 0.4, 1);
  const holonomic *w = defined(3, 0, (double[]){0, 4, 0, 1}, 0, (double[]){0, 0, 2});
  ASSERT_AT_MOST(sampled_distance(apply(w, h, methods[_i], EXPTT_OK).u, h, sine_squared), 1e-6);
}
END_TEST

/* At t = 12, the growing solution has magnified the round-off in Ai by 1e24. */
START_TEST(an_unstable_equation_is_no_success) {
  apply(defined(2, 1, airy_equation, 0, airy_at_zero), cosine_field(2, 1, 0.1, 12), "",
        EXPTT_NOT_CONVERGED);
  ck_assert_ptr_nonnull(strstr(exptt_context_message(test_context), "magnify round-off"));
}
END_TEST

/* Bessel's equations start at their singular point. */
START_TEST(series_agree_with_the_c_library) {
  const holonomic *builtin = named(builtins[_i].name);
  double point = builtin->name[0] == 'j' ? 0 : 1;
  double values[ORDER_LIMIT];
  for (int64_t i = 0; i < builtin->order; i++)
    values[i] = builtin->formula(point, i, builtin->parameter);
  const holonomic *w = defined(builtin->order, builtin->coefficients.cols - 1,
                               builtin->coefficients.data, point, values);
  series_chain chains[] = {series_solve(test_pool, w, -1, -30, 24),
                           series_solve(test_pool, w, 1, 30, 24)};
  barrier b = builtin->barriers[0];
  if (b.kind == BARRIER_SINGULARITY) {
    ck_assert_int_eq(chains[0].end.kind, BARRIER_SINGULARITY);
    ASSERT_NEAR(chains[0].end.at, b.at, 1e-10);
  }
  for (int i = -100; i <= 100; i++) {
    double t = 0.29 * i + 0.01, exact = builtins[_i].exact(t);
    if (t > chains[0].end.at)
      ASSERT_NEAR(series_value(&chains[t > point], t, 0), exact, 1e-12 * (1 + fabs(exact)));
  }
}
END_TEST

START_TEST(singularities_are_refused) {
  const train *gaussian = cosine_field(4, 2, 0.01, 5);
  assert_refused(named("sqrt"), gaussian, "it is Gaussian");
  assert_refused(named("inv"), gaussian, "inv has a singularity at 0");
  assert_refused(named("log"), curved_field(3, 0.1, -2, EXPTT_LEGENDRE), "its mean is -2");
  assert_refused(named("sinh"), cosine_field(2, 1, 1, 800), "range of doubles");
  assert_refused(named("log"), sum_of_terms(2, (double[]){9, -0.1}, 2, EXPTT_LAGUERRE),
                 "unbounded");
  /* Samples would not see this: h falls to 0 at 4.5 standard deviations, along the diagonal. */
  const train *rare = sum_of_terms(16, (double[]){4.5 / 16, 0.25, 1e-4}, 3, EXPTT_HERMITE);
  assert_refused(named("pow:0.3"), rare, "takes the value");
  assert_refused(defined(1, 1, (double[]){1, 0, -2, 1}, 5, (double[]){1}),
                 curved_field(2, 0.5, 2.5, EXPTT_LEGENDRE), "singularity at 2");
}
END_TEST

START_TEST(bounded_and_one_sided_exponents_stay_clear) {
  const train *h = sum_of_terms(2, (double[]){0.8, _i ? 0.1 : 0.3}, 2, (exptt_basis)(1 + _i));
  ASSERT_AT_MOST(sampled_distance(apply(named("sqrt"), h, "", EXPTT_OK).u, h, sqrt), 1e-6);
}
END_TEST

/* (3.001 + y_1 + y_2 + y_3)^-2 has nearly all its weight within 0.01 of one corner, and the squared
 * norm is the third difference of 1 / (48 t). */
START_TEST(a_corner_near_a_pole_is_resolved) {
  const train *h = sum_of_terms(3, (double[]){3.001 / 3, 1 / sqrt(3)}, 2, EXPTT_LEGENDRE);
  const double *norms =
      train_log_norms(test_pool, apply(named("pow:-2"), h, "tol=1e-2", EXPTT_OK).u);
  if (is_root(test_context))
    ASSERT_NEAR(2 * norms[0], log((1 / 0.001 - 3 / 2.001 + 3 / 4.001 - 1 / 6.001) / 48), 1e-2);
}
END_TEST

/* The series of atan(1.5 y) falls slowly and unevenly; it needs the degree 23. */
START_TEST(degrees_grow_while_a_series_falls_slowly) {
  const train *h = sum_of_terms(1, (double[]){0, 1.5}, 2, EXPTT_HERMITE);
  ASSERT_AT_MOST(sampled_distance(apply(named("atan"), h, "tol=1e-2", EXPTT_OK).u, h, atan), 1e-2);
}
END_TEST

START_TEST(bad_definitions_are_refused) {
  holonomic *w = NULL;
  exptt_context *c = test_context;
  const double ones[] = {1, 1}, bessel[] = {0, 1, 1, 0, 0, 1};
  ASSERT_FAILS(exptt_holonomic_named(c, "tan", &w), EXPTT_BAD_INPUT, "there are sin, cos");
  ASSERT_FAILS(exptt_holonomic_named(c, "pow", &w), EXPTT_BAD_INPUT, "pow:1.5");
  ASSERT_FAILS(exptt_holonomic_create(c, 0, 0, ones, 0, ones, &w), EXPTT_BAD_INPUT, "order 0");
  ASSERT_FAILS(exptt_holonomic_create(c, 1, 0, ones, NAN, ones, &w), EXPTT_BAD_INPUT, "NaN");
  ASSERT_FAILS(exptt_holonomic_create(c, 1, 0, (double[]){1, 0}, 0, ones, &w), EXPTT_BAD_INPUT,
               "lower the order");
  ASSERT_FAILS(exptt_holonomic_create(c, 2, 1, bessel, 0, ones, &w), EXPTT_BAD_INPUT,
               "contradicts");
  ASSERT_FAILS(exptt_holonomic_create(c, 1, 1, (double[]){-2, 0, 0, 1}, 0, bessel, &w),
               EXPTT_BAD_INPUT, "do not determine");
  ASSERT_FAILS(exptt_holonomic_create(c, 1, 2, (double[]){1, 0, 0, 0, 0, 1}, 0, bessel, &w),
               EXPTT_BAD_INPUT, "irregular");
  exptt_holonomic_destroy(&w);
  ASSERT_OK(exptt_holonomic_named(c, "SIN", &w));
  exptt_holonomic_destroy(&w);
  ck_assert_ptr_null(w);
}
END_TEST

START_TEST(a_missed_tolerance_is_no_success) {
  const train *h = curved_field(4, 0.5, 0, EXPTT_HERMITE);
  solution s = apply(named("cos"), h, pool_format(test_pool, "%s max_rank=3", methods[_i]),
                     EXPTT_NOT_CONVERGED);
  ck_assert_ptr_nonnull(strstr(exptt_context_message(test_context), "max_rank"));
  ASSERT_AT_MOST(sampled_distance(s.u, h, cos), 0.1);
  apply(named("cos"), h, "method=taylor", EXPTT_BAD_INPUT);
}
END_TEST

void add_tests(TCase *tests) {
  int count = (int)LENGTH(builtins);
  tcase_add_loop_test(tests, each_function_meets_the_tolerance_at_ten_modes, 0, count);
  tcase_add_loop_test(tests, each_gradient_system_has_the_function_as_its_solution, 0, count);
  tcase_add_loop_test(tests, the_anchor_holds_at_forty_modes, 0, 2);
  tcase_add_loop_test(tests, bases_mix, 0, 2);
  tcase_add_loop_test(tests, constants_and_zeros_are_exact, 0, 2);
  tcase_add_test(tests, a_node_that_vanishes_costs_nothing);
  tcase_add_test(tests, cross_finds_terms_that_vanish_on_the_axes);
  tcase_add_loop_test(tests, the_residual_of_exp_is_the_estimators, 0, 2);
  tcase_add_loop_test(tests, a_users_equation_works, 0, 2);
  tcase_add_loop_test(tests, so_does_one_of_third_order, 0, 2);
  tcase_add_test(tests, an_unstable_equation_is_no_success);
  tcase_add_loop_test(tests, series_agree_with_the_c_library, 0, count);
  tcase_add_test(tests, singularities_are_refused);
  tcase_add_loop_test(tests, bounded_and_one_sided_exponents_stay_clear, 0, 2);
  tcase_add_test(tests, a_corner_near_a_pole_is_resolved);
  tcase_add_test(tests, degrees_grow_while_a_series_falls_slowly);
  tcase_add_test(tests, bad_definitions_are_refused);
  tcase_add_loop_test(tests, a_missed_tolerance_is_no_success, 0, 2);
}
