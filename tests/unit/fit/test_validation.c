/* The samples that certify a fit have no part in it. */
#include "fit/fit_data.h"
#include "support/harness.h"

#include <math.h>

enum { SAMPLES = 120, MODES = 2, NODES = 3 };

/* Fits this process's `values`, and replaces them by those of the train. Returns the report. */
static exptt_report *fit_in_place(matrix points, matrix values, exptt_status expected) {
  exptt_samples *samples = NULL;
  exptt_settings *settings = NULL;
  exptt_report *report = NULL;
  exptt_train *t = NULL;
  ASSERT_OK(exptt_samples_create(test_context, SAMPLES, MODES, points.data, NODES, values.data,
                                 &samples));
  ASSERT_OK(exptt_settings_create(test_context, &settings));
  ASSERT_OK(exptt_settings_set(settings, "fit.tol", "0.05"));
  ASSERT_OK(exptt_settings_set(settings, "fit.held_out", "0.2"));
  ASSERT_OK(exptt_settings_set(settings, "solver.seed", "1"));
  ASSERT_OK(exptt_report_create(test_context, &report));
  ck_assert_int_eq(exptt_fit(samples, settings, &t, report), expected);
  ASSERT_OK(exptt_train_evaluate(t, SAMPLES, points.data, values.data));
  exptt_train_destroy(&t);
  exptt_settings_destroy(&settings);
  exptt_samples_destroy(&samples);
  return report;
}

/* The noise brings sweeps, and the faint node the trial for round-off. */
START_TEST(other_validation_values_change_the_verdict_and_no_bit_of_the_train) {
  random_stream stream = random_open(0, "test", 0);
  range mine = my_part(test_context, NODES);
  matrix points = matrix_unset(test_pool, SAMPLES, MODES);
  matrix honest = matrix_unset(test_pool, SAMPLES, mine.count);
  int64_t rows[SAMPLES];
  for (int64_t i = 0; i < SAMPLES; i++) {
    double a = AT(points, i, 0) = random_normal(&stream);
    double b = AT(points, i, 1) = random_normal(&stream);
    double noise = random_normal(&stream);
    double values[] = {exp(0.3 * a) + 0.005 * noise, 2 + a * b, 1e-17 * noise};
    for (int64_t j = 0; j < mine.count; j++)
      AT(honest, i, j) = values[mine.first + j];
    rows[i] = i;
  }
  sample_list validation =
      split_samples(test_pool, points, (sample_list){rows, SAMPLES}, 0.2, 1).held_out;
  matrix spoilt = matrix_clone(test_pool, honest);
  for (int64_t i = 0; i < validation.count; i++)
    matrix_fill(matrix_rows(spoilt, validation.rows[i], 1), 7);

  exptt_report *first = fit_in_place(points, honest, EXPTT_OK);
  exptt_report *second = fit_in_place(points, spoilt, EXPTT_NOT_CONVERGED);
  ck_assert(exptt_report_number(first, "held_out") == (double)validation.count);
  ck_assert(exptt_report_number(first, "sweeps") > 0);
  ck_assert(exptt_report_number(first, "round_off_nodes") == 1);
  ck_assert(exptt_report_number(second, "held_out_error") > 1);
  ck_assert(exptt_report_number(second, "unseen_error") ==
            exptt_report_number(first, "unseen_error"));
  matrix_add(spoilt, -1, honest);
  ck_assert(matrix_largest(spoilt) == 0);
  exptt_report_destroy(&first);
  exptt_report_destroy(&second);
}

void add_tests(TCase *tests) {
  tcase_add_test(tests, other_validation_values_change_the_verdict_and_no_bit_of_the_train);
}
