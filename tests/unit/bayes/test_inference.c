/* The library's side of regression, likelihoods and posteriors. */
#include "base/comm.h"
#include "bayes/target.h"
#include "linalg/gaussian.h"
#include "settings/report.h"
#include "support/faults.h"
#include "support/harness.h"
#include "support/trains.h"
#include "tt/evaluate.h"
#include "tt/replicated.h"
#include "tt/substitute.h"

static train *random_replicated(int64_t nodes, int64_t modes, exptt_basis basis, uint64_t seed) {
  train_recipe recipe = {
      .nodes = nodes, .modes = modes, .rank = 3, .size = 4, .basis = basis, .seed = seed};
  return train_replicated(test_pool, random_train(recipe), true);
}

START_TEST(substitution_matches_evaluation) {
  int64_t modes = 1 + _i;
  random_stream stream = random_open(_i, "test", 0);
  const train *f = random_replicated(_i % 2 ? 3 : 0, modes, EXPTT_HERMITE, _i);
  matrix covariance = matrix_gram(test_pool, random_matrix(test_pool, &stream, modes + 1, modes));
  matrix_scale(covariance, 0.1);
  gaussian g = gaussian_new(test_pool, random_matrix(test_pool, &stream, 1, modes),
                            covariance_factor(test_pool, covariance));
  matrix z = train_draw_points(test_pool, f, &stream, 50);
  matrix moved = replicated_values(
      test_pool, train_substituted(test_pool, f, g.mean.data, g.factor, 1e-11, 1000), z);
  matrix exact = replicated_values(test_pool, f, gaussian_forward(test_pool, &g, z));
  matrix_add(moved, -1, exact);
  ASSERT_AT_MOST(matrix_largest(moved), 1e-8);
}

START_TEST(derivatives_match_differences) {
  const double step = 1e-5;
  const train *l = random_replicated(_i < 3 ? 0 : 2, 3, (exptt_basis)(_i % 3), 5);
  matrix gradients = matrix_unset(test_pool, 3, 3), hessian = matrix_unset(test_pool, 3, 3);
  for (int m = 0; m < 3; m++) {
    double x[3][3] = {{0.3, -0.5, 0.8}, {0.3, -0.5, 0.8}, {0.3, -0.5, 0.8}};
    x[0][m] -= step;
    x[1][m] += step;
    for (int i = 0; i < 3; i++)
      free_derivatives(test_pool, l, x[i], matrix_rows(gradients, i, 1), hessian);
    const double *values = free_log_density(test_pool, l, matrix_view((double *)x, 2, 3));
    ASSERT_NEAR(AT(gradients, 2, m), (values[1] - values[0]) / (2 * step), 1e-7);
    for (int k = 0; k < 3; k++)
      ASSERT_NEAR(AT(hessian, m, k), (AT(gradients, 1, k) - AT(gradients, 0, k)) / (2 * step),
                  1e-7);
  }
}

/* G = (y_1, y_1 + y_2) with unit noise and the data (1, 2): the precision is (3 1; 1 2). */
static const double DATA[] = {1, 2}, NOISE[] = {1};

static exptt_status fit_forward_map(exptt_train **surrogate) {
  enum { COUNT = 60 };
  double points[COUNT][2], values[COUNT * 2];
  range mine = my_part(test_context, 2);
  random_stream stream = random_open(0, "test", 0);
  for (int i = 0; i < COUNT; i++) {
    points[i][0] = random_normal(&stream);
    points[i][1] = random_normal(&stream);
    for (int64_t j = 0; j < mine.count; j++)
      values[i * mine.count + j] = points[i][0] + (double)(mine.first + j) * points[i][1];
  }
  exptt_samples *samples = NULL;
  exptt_status status =
      exptt_samples_create(test_context, COUNT, 2, (double *)points, 2, values, &samples);
  if (status == EXPTT_OK)
    status = exptt_fit(samples, NULL, surrogate, NULL);
  exptt_samples_destroy(&samples);
  return status;
}

static exptt_status infer(exptt_posterior **posterior, exptt_report *report) {
  exptt_train *surrogate = NULL, *misfit = NULL, *l = NULL;
  exptt_status status = fit_forward_map(&surrogate);
  if (status == EXPTT_OK)
    status = exptt_misfit_create(surrogate, DATA, 1, NOISE, &misfit, NULL);
  if (status == EXPTT_OK)
    status = exptt_log_likelihood(misfit, NULL, &l, NULL);
  if (status == EXPTT_OK)
    status = exptt_posterior_create(l, NULL, posterior, report);
  exptt_train_destroy(&surrogate);
  exptt_train_destroy(&misfit);
  exptt_train_destroy(&l);
  return status;
}

START_TEST(the_chain_gives_the_closed_form) {
  exptt_posterior *posterior = NULL;
  exptt_report *report = report_new(test_pool);
  ASSERT_OK(infer(&posterior, report));
  const double *mean = exptt_report_array(report, "mean", NULL);
  ASSERT_NEAR(mean[0], 0.8, 1e-10);
  ASSERT_NEAR(mean[1], 0.6, 1e-10);
  ASSERT_NEAR(exptt_report_array(report, "covariance", NULL)[1], -0.2, 1e-10);
  ASSERT_NEAR(exptt_report_number(report, "log_evidence"), -0.7 - log(5) / 2, 1e-10);
  double value = 0;
  ASSERT_OK(exptt_posterior_marginal(posterior, 1, 1, (double[]){1.6}, &value));
  ASSERT_NEAR(value, exp(-1 / 1.2) / sqrt(1.2 * M_PI), 1e-8);
  ASSERT_FAILS(exptt_posterior_marginal(posterior, 2, 1, DATA, &value), EXPTT_BAD_INPUT,
               "marginal 2");
  double points[2][2];
  ASSERT_OK(exptt_posterior_sample(posterior, 2, NULL, (double *)points, NULL, report));
  ASSERT_NEAR(exptt_report_number(report, "effective_sample_size"), 2, 1e-10);
  exptt_posterior_destroy(&posterior);
}

START_TEST(memory_that_fails_on_one_process_fails_all) {
  exptt_posterior *posterior = NULL;
  int64_t before = allocations_made();
  ASSERT_OK(infer(&posterior, NULL));
  exptt_posterior_destroy(&posterior);
  double total = comm_root_value(test_context, (double)(allocations_made() - before));
  for (int i = 1; i < 12; i++) {
    fail_allocation_after(is_root(test_context) ? (int64_t)pow(total, i / 12.0) : -1);
    exptt_status status = infer(&posterior, NULL);
    fail_allocation_after(-1);
    ASSERT_FAILS(status, EXPTT_FAILURE, "memory");
    ck_assert_ptr_null(posterior);
  }
}

START_TEST(bad_arrays_are_refused) {
  exptt_train *g = NULL, *l = NULL;
  exptt_samples *samples = NULL;
  ASSERT_OK(fit_forward_map(&g));
  ASSERT_FAILS(exptt_misfit_create(g, DATA, 3, (double[]){1, 1, 1}, &l, NULL), EXPTT_BAD_INPUT,
               "3 numbers");
  ASSERT_FAILS(exptt_misfit_create(g, DATA, 4, (double[]){1, 2, 2, 1}, &l, NULL), EXPTT_BAD_INPUT,
               "least eigenvalue is -1");
  ASSERT_FAILS(exptt_misfit_create(g, (double[]){1, NAN}, 1, NOISE, &l, NULL), EXPTT_BAD_INPUT,
               "NaN");
  ASSERT_FAILS(exptt_samples_create(test_context, 2, 1, DATA, 0, (double[]){1, NAN}, &samples),
               EXPTT_BAD_INPUT, "values[1, 0] is NaN");
  exptt_train_destroy(&g);
}

void add_tests(TCase *tests) {
  tcase_add_loop_test(tests, substitution_matches_evaluation, 0, 4);
  tcase_add_loop_test(tests, derivatives_match_differences, 0, 6);
  tcase_add_test(tests, the_chain_gives_the_closed_form);
  tcase_add_test(tests, memory_that_fails_on_one_process_fails_all);
  tcase_add_test(tests, bad_arrays_are_refused);
}
