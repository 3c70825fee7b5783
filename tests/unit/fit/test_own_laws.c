/* Variables with their own laws: through the public functions, and the test of samples. */
#include "fit/law_check.h"
#include "support/harness.h"

enum { SAMPLES = 60 };

/* The train of x_1 x_2, fitted under these laws. */
static exptt_train *fitted_product(const char *laws) {
  random_stream stream = random_open(0, "test", 0);
  double x[SAMPLES][2], values[SAMPLES];
  for (int i = 0; i < SAMPLES; i++) {
    x[i][0] = 10 + 2 * random_normal(&stream);
    x[i][1] = 3 + 2 * random_uniform(&stream);
    values[i] = x[i][0] * x[i][1];
  }
  exptt_samples *samples = NULL;
  exptt_settings *settings = NULL;
  exptt_train *t = NULL;
  ASSERT_OK(exptt_samples_create(test_context, SAMPLES, 2, x[0], 0, values, &samples));
  ASSERT_FAILS(exptt_fit(samples, NULL, &t, NULL), EXPTT_BAD_INPUT, "column 1");
  ASSERT_OK(exptt_settings_create(test_context, &settings));
  ASSERT_OK(exptt_settings_set(settings, "fit.laws", laws));
  ASSERT_OK(exptt_fit(samples, settings, &t, NULL));
  exptt_settings_destroy(&settings);
  exptt_samples_destroy(&samples);
  return t;
}

START_TEST(the_algebra_keeps_laws_and_refuses_others) {
  exptt_train *a = fitted_product("normal(10, 2) uniform(3, 5)");
  exptt_train *b = fitted_product("normal(10, 2.1) uniform(3, 5)"), *made[5] = {NULL};
  ASSERT_FAILS(exptt_train_sum(a, b, &made[0]), EXPTT_BAD_INPUT, "normal(10, 2.1)");
  ASSERT_FAILS(exptt_train_product(a, b, &made[0]), EXPTT_BAD_INPUT, "laws");
  ASSERT_OK(exptt_train_sum(a, a, &made[0]));
  ASSERT_OK(exptt_train_product(a, a, &made[1]));
  ASSERT_OK(exptt_train_scale(a, -3, &made[2]));
  ASSERT_OK(exptt_train_orthogonalize(a, &made[3]));
  ASSERT_OK(exptt_train_round(a, 1e-12, &made[4]));
  const double x[] = {12, 3.5}, exact[] = {84, 42 * 42, -126, 42, 42};
  for (int i = 0; i < LENGTH(made); i++) {
    double value = exact[i]; /* stays on a process without the node */
    ASSERT_OK(exptt_train_evaluate(made[i], 1, x, &value));
    ASSERT_NEAR(value, exact[i], 1e-8);
    exptt_train_destroy(&made[i]);
  }
  exptt_train_destroy(&a);
  exptt_train_destroy(&b);
}

START_TEST(honest_samples_raise_no_alarm_and_shifted_ones_do) {
  const variable_law laws[] = {{LAW_NORMAL, {-4, 3}},
                               {LAW_UNIFORM, {1, 2}},
                               {LAW_EXPONENTIAL, {5, 0}},
                               {LAW_LOGNORMAL, {-9, 2}}};
  random_stream stream = random_open(_i, "test", 0);
  for (int trial = 0; trial < 4000; trial++) {
    pool *scratch = pool_new(test_pool);
    matrix x = matrix_unset(scratch, 1 + trial % 200, 2);
    for (int64_t i = 0; i < x.rows; i++) {
      double y = basis_sample(law_basis(laws[_i]), &stream);
      AT(x, i, 0) = law_from_standard(laws[_i], y);
      AT(x, i, 1) = law_from_standard(laws[_i], y + 1.5);
    }
    ck_assert(!contradicts_law(scratch, matrix_cols(x, 0, 1), laws[_i], 1));
    ck_assert(x.rows < 100 || contradicts_law(scratch, matrix_cols(x, 1, 1), laws[_i], 1));
    pool_free(scratch);
  }
}

void add_tests(TCase *tests) {
  tcase_add_test(tests, the_algebra_keeps_laws_and_refuses_others);
  tcase_add_loop_test(tests, honest_samples_raise_no_alarm_and_shifted_ones_do, 0, 4);
}
