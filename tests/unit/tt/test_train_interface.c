/* The functions of <exptt/train.h>, against a small train that is written out by hand:
 *   f_j(y) = exp(j / 2) (a_j (1 + 2 y_1) + b_j y_1 y_2),   a_j = j + 1,   b_j = 2 - j,
 * with y_1 normal, and y_2 uniform on [-1, 1]. */
#include "base/comm.h"
#include "linalg/dense.h"
#include "settings/report.h"
#include "support/harness.h"

enum { NODES = 5 };

static const double FIRST_CORE[] = {1, 0, 2, 0, 0, 0, 0, 1};
static const double SECOND_CORE[] = {1, 0, 0, 0.57735026918962576}; /* y = p_1 / sqrt(3) */
static const double POINTS[][2] = {{0.3, 0.9}, {-1.7, 0.2}, {2.5, -0.6}, {0, 0}};

static double exact(int64_t node, const double *y) {
  double j = (double)node;
  return exp(j / 2) * ((j + 1) * (1 + 2 * y[0]) + (2 - j) * y[0] * y[1]);
}

static range my_nodes(void) {
  range mine = {0, 0};
  exptt_context_partition(test_context, NODES, &mine.first, &mine.count);
  return mine;
}

static exptt_train *example(void) {
  double spatial[NODES][2], log_scale[NODES];
  for (int64_t i = 0; i < NODES; i++) {
    double j = (double)(my_nodes().first + i);
    spatial[i][0] = j + 1;
    spatial[i][1] = 2 - j;
    log_scale[i] = j / 2;
  }
  const exptt_core cores[] = {{2, 2, 2, EXPTT_HERMITE, FIRST_CORE},
                              {2, 2, 1, EXPTT_LEGENDRE, SECOND_CORE}};
  exptt_train *t = NULL;
  ASSERT_OK(exptt_train_create(test_context, 2, cores, NODES, spatial[0], log_scale, &t));
  return t;
}

/* Asserts that t = factor f^power, and destroys it. */
static void consume(exptt_train *t, double factor, int power) {
  for (int64_t p = 0; p < LENGTH(POINTS); p++) {
    double values[NODES];
    ASSERT_OK(exptt_train_evaluate(t, 1, POINTS[p], values));
    for (int64_t i = 0; i < my_nodes().count; i++) {
      double expected = factor * pow(exact(my_nodes().first + i, POINTS[p]), power);
      ASSERT_NEAR(values[i], expected, 1e-11 * fabs(expected));
    }
  }
  exptt_train_destroy(&t);
  ck_assert_ptr_null(t);
}

static matrix tall_view(const exptt_train *t, int64_t mode) {
  exptt_core view;
  ASSERT_OK(exptt_train_core(t, mode, &view));
  return matrix_view((double *)view.data, view.left * view.size, view.right);
}

START_TEST(the_views_show_what_was_given) {
  exptt_train *t = example();
  ck_assert(exptt_train_modes(t) == 2 && exptt_train_nodes(t) == NODES);
  exptt_core view;
  ASSERT_OK(exptt_train_core(t, 1, &view));
  ck_assert(view.left == 2 && view.size == 2 && view.right == 1 && view.basis == EXPTT_LEGENDRE);
  ck_assert_mem_eq(view.data, SECOND_CORE, sizeof SECOND_CORE);
  ck_assert_mem_eq(tall_view(t, 0).data, FIRST_CORE, sizeof FIRST_CORE);
  ASSERT_FAILS(exptt_train_core(t, 2, &view), EXPTT_BAD_INPUT, "no core 2");
  ASSERT_FAILS(exptt_train_core(t, -1, &view), EXPTT_BAD_INPUT, "no core -1");
  for (int64_t i = 0; i < my_nodes().count; i++) {
    double j = (double)(my_nodes().first + i);
    ck_assert(exptt_train_spatial(t)[2 * i] == j + 1 && exptt_train_spatial(t)[2 * i + 1] == 2 - j);
    ck_assert(exptt_train_log_scale(t)[i] == j / 2);
  }
  exptt_report *report = report_new(test_pool);
  ASSERT_OK(exptt_train_describe(t, report));
  int64_t count = 0;
  const double *ranks = exptt_report_array(report, "ranks", &count);
  ck_assert(count == 2 && ranks[0] == 2 && ranks[1] == 2);
  ck_assert(exptt_report_number(report, "nodes") == NODES);
  consume(t, 1, 1);
}
END_TEST

START_TEST(scaling_multiplies_the_values) {
  static const double factors[] = {-2.5, 0, 1e-200, 3e200};
  exptt_train *t = example(), *scaled = NULL;
  ASSERT_FAILS(exptt_train_scale(t, NAN, &scaled), EXPTT_BAD_INPUT, "not finite");
  ASSERT_OK(exptt_train_scale(t, factors[_i], &scaled));
  consume(scaled, factors[_i], 1);
  consume(t, 1, 1);
}
END_TEST

START_TEST(a_product_multiplies_and_rounding_undoes_a_sum) {
  exptt_train *t = example(), *square = NULL, *sum = NULL, *rounded = NULL;
  ASSERT_OK(exptt_train_product(t, t, &square));
  ASSERT_OK(exptt_train_sum(t, t, &sum));
  ASSERT_FAILS(exptt_train_round(sum, -1, &rounded), EXPTT_BAD_INPUT, "between 0 and 1");
  ASSERT_OK(exptt_train_round(sum, 1e-12, &rounded));
  ck_assert(tall_view(sum, 0).cols == 4 && tall_view(rounded, 0).cols == 2);
  consume(square, 1, 2);
  consume(sum, 2, 1);
  consume(rounded, 2, 1);
  exptt_train_destroy(&t);
}
END_TEST

START_TEST(the_orthogonal_form_has_the_norm_in_its_last_core) {
  exptt_train *t = example(), *q = NULL;
  ASSERT_OK(exptt_train_orthogonalize(t, &q));
  matrix rows = matrix_view((double *)exptt_train_spatial(q), my_nodes().count, 2);
  matrix grams[] = {matrix_gram(test_pool, rows), matrix_gram(test_pool, tall_view(q, 0))};
  comm_sum_matrix(test_context, grams[0]);
  for (int k = 0; k < 2; k++) {
    matrix_add(grams[k], -1, matrix_identity(test_pool, 2));
    ASSERT_AT_MOST(matrix_largest(grams[k]), 1e-14);
  }
  double square = 0; /* E (1 + 2 y_1)^2 = 5, and E (y_1 y_2)^2 = 1/3 */
  for (int j = 0; j < NODES; j++)
    square += exp(j) * (5 * pow(j + 1, 2) + pow(2 - j, 2) / 3);
  for (int64_t i = 0; i < my_nodes().count; i++)
    ASSERT_NEAR(exp(exptt_train_log_scale(q)[i]) * matrix_norm(tall_view(q, 1)), sqrt(square),
                1e-11);
  consume(q, 1, 1);
  exptt_train_destroy(&t);
}
END_TEST

void add_tests(TCase *tests) {
  tcase_add_test(tests, the_views_show_what_was_given);
  tcase_add_loop_test(tests, scaling_multiplies_the_values, 0, 4);
  tcase_add_test(tests, a_product_multiplies_and_rounding_undoes_a_sum);
  tcase_add_test(tests, the_orthogonal_form_has_the_norm_in_its_last_core);
}
