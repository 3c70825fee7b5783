/* Algebra, orthogonal forms, rounding and evaluation, against dense coefficients and values. */
#include "base/comm.h"
#include "support/faults.h"
#include "support/harness.h"
#include "support/trains.h"
#include "tt/algebra.h"
#include "tt/evaluate.h"
#include "tt/orthogonal.h"
#include "tt/round.h"
#include "tt/round_nodes.h"

/* A scalar, one node, fewer nodes than processes, and more nodes than the rank. */
static const int64_t node_counts[] = {0, 1, 2, 23};

static train *sample_train(int64_t nodes, uint64_t seed) {
  train *t = random_train((train_recipe){nodes, 4, 3 + (int64_t)seed % 2, 3 + (int64_t)seed % 3,
                                         .basis = (exptt_basis)(nodes % 3), .seed = seed});
  for (int64_t j = 0; j < t->spatial.rows; j++)
    t->log_scale[j] = sin((double)(seed + my_part(test_context, t->nodes).first + j));
  return t;
}

static const double point[] = {0.3, 0.9, 0.1, 0.6};

static double identity(double x) {
  return x;
}

START_TEST(sums_and_products_act_on_values) {
  const train *a = sample_train(node_counts[_i], 1), *b = sample_train(node_counts[_i], 2);
  const train *sum = train_sum(test_pool, 2, a, -3, b), *product = train_product(test_pool, a, b);
  const train *scaled = train_scaled(test_pool, a, -7);
  for (int64_t j = 0; j < a->spatial.rows; j++) {
    double x = value_at(a, j, point), y = value_at(b, j, point), size = 1 + fabs(x) + fabs(y);
    ASSERT_NEAR(value_at(sum, j, point), 2 * x - 3 * y, 1e-13 * size);
    ASSERT_NEAR(value_at(product, j, point), x * y, 1e-10 * size * size);
    ASSERT_NEAR(value_at(scaled, j, point), -7 * x, 1e-13 * size);
  }
}
END_TEST

START_TEST(a_scalar_combines_with_every_node) {
  const train *scalar = sample_train(0, 1), *field = sample_train(6, 2);
  double x = comm_root_value(test_context, is_root(test_context) ? value_at(scalar, 0, point) : 0);
  const train *sum = train_sum(test_pool, 1, scalar, 1, field);
  ck_assert_int_eq(sum->nodes, 6);
  for (int64_t j = 0; j < sum->spatial.rows; j++)
    ASSERT_NEAR(value_at(sum, j, point), x + value_at(field, j, point), 1e-12);
}
END_TEST

START_TEST(inner_product_is_that_of_the_coefficients) {
  const train *a = sample_train(node_counts[_i], 1), *b = sample_train(node_counts[_i], 4);
  matrix x = dense_coefficients(a), y = dense_coefficients(b);
  double expected = comm_sum_of(test_context, matrix_dot(x, y)), value = 0, log_scale = 1;
  ASSERT_OK(exptt_train_dot(a, b, &value, &log_scale));
  ASSERT_NEAR(value, expected, 1e-12 * (100 + fabs(expected)));
  ck_assert(log_scale == 0);
  const double *log_norms = train_log_norms(test_pool, a);
  for (int64_t j = 0; j < x.rows; j++)
    ASSERT_NEAR(log_norms[j], log(matrix_norm(matrix_rows(x, j, 1))), 1e-13);
}
END_TEST

static void assert_identity(matrix gram) {
  matrix_add(gram, -1, matrix_identity(test_pool, gram.rows));
  ASSERT_AT_MOST(matrix_largest(gram), 1e-14);
}

START_TEST(orthogonal_forms_keep_the_function) {
  const train *t = sample_train(node_counts[_i], 3);
  const train *left = train_left_orthogonal(test_pool, t);
  const train *right = train_right_orthogonal(test_pool, t);
  ASSERT_AT_MOST(sampled_distance(left, t, identity), 1e-12);
  ASSERT_AT_MOST(sampled_distance(right, t, identity), 1e-12);
  matrix gram = matrix_gram(test_pool, left->spatial);
  comm_sum_matrix(test_context, gram);
  assert_identity(gram);
  for (int64_t m = 0; m < t->modes; m++) {
    matrix wide = core_wide(right->cores[m]);
    assert_identity(multiply(test_pool, NT, wide, wide));
    if (m + 1 < t->modes)
      assert_identity(matrix_gram(test_pool, core_tall(left->cores[m])));
  }
}
END_TEST

START_TEST(rounding_meets_both_relative_errors) {
  train *t = random_train((train_recipe){node_counts[_i % 4], 5, 8, 4, 0.3, .seed = _i});
  for (int64_t j = 0; j < t->spatial.rows; j++)
    t->log_scale[j] = 4 * sin((double)(my_part(test_context, t->nodes).first + j));
  double tolerance = pow(10, -1 - _i % 3);
  train *rounded = train_round(test_pool, t, tolerance);
  int64_t before = 0, after = 0;
  for (int64_t m = 0; m < t->modes; m++) {
    before += t->cores[m].left * t->cores[m].size;
    after += rounded->cores[m].left * rounded->cores[m].size;
    rounded->cores[m] = core_resized(test_pool, rounded->cores[m], 4);
  }
  ck_assert_int_lt(after, before);
  matrix exact = dense_coefficients(t), miss = dense_coefficients(rounded);
  matrix_add(miss, -1, exact);
  double sums[3] = {matrix_dot(miss, miss), matrix_dot(exact, exact), 0};
  for (int64_t j = 0; j < exact.rows; j++)
    sums[2] += pow(matrix_norm(matrix_rows(miss, j, 1)) / matrix_norm(matrix_rows(exact, j, 1)), 2);
  comm_sum(test_context, sums, 3);
  ASSERT_AT_MOST(sqrt(sums[0] / sums[1]), tolerance);
  ASSERT_AT_MOST(sqrt(sums[2] / (double)t->nodes), tolerance);
}
END_TEST

START_TEST(a_difference_of_equals_rounds_to_zero) {
  const train *t =
      random_train((train_recipe){node_counts[_i % 4], 3 + 9 * (_i / 4), 5, 3, .seed = _i});
  const train *zero = train_round(test_pool, train_sum(test_pool, 1, t, -1, t), 1e-10);
  ck_assert_int_eq(train_largest_rank(zero), 1);
  ck_assert_int_eq(train_largest_size(zero), 1);
  ck_assert(matrix_largest(zero->spatial) == 0);
}
END_TEST

START_TEST(padding_and_repeats_vanish_at_tolerance_zero) {
  const train *t = train_round(test_pool, sample_train(node_counts[_i], 5), 0);
  const train *padded = train_sum(test_pool, 1, t, 0, sample_train(node_counts[_i], 7));
  const train *doubled = train_sum(test_pool, 0.25, t, 0.75, t);
  padded = train_round(test_pool, padded, 0);
  doubled = train_round(test_pool, doubled, 0);
  for (int64_t m = 0; m < t->modes; m++) {
    ck_assert_int_eq(padded->cores[m].left, t->cores[m].left);
    ck_assert_int_eq(doubled->cores[m].left, t->cores[m].left);
  }
  ASSERT_AT_MOST(sampled_distance(padded, t, identity), 1e-12);
}
END_TEST

START_TEST(long_scaled_trains_stay_in_range) {
  enum { MODES = 400 };
  double factor = _i == 0 ? 10 : 0.1;
  const train *unit = sum_of_terms(MODES, (double[]){0, 0.05}, 2, EXPTT_HERMITE);
  train *t = train_clone(test_pool, unit);
  for (int64_t m = 0; m < MODES; m++)
    matrix_scale(core_wide(t->cores[m]), factor);
  const train *forms[] = {t, train_round(test_pool, train_sum(test_pool, 0.5, t, 0.5, t), 1e-12),
                          train_left_orthogonal(test_pool, t),
                          train_right_orthogonal(test_pool, t)};
  for (int i = 0; i < 4; i++) {
    scaled_number dot = train_dot(test_pool, forms[i], t);
    ASSERT_NEAR(log(dot.value) + dot.log_scale, 2 * MODES * log(factor), 1e-9);
    ck_assert_int_eq(train_largest_rank(forms[i]), 2);
  }
  matrix y = matrix_filled(test_pool, 1, MODES, 1), value = matrix_zeros(test_pool, 1, 1);
  if (is_root(test_context)) {
    t->log_scale[0] = -MODES * log(factor);
    train_evaluate(test_pool, t, y, value);
    ASSERT_NEAR(value.data[0], 20, 1e-9);
  }
}
END_TEST

START_TEST(a_sum_keeps_a_term_whose_scale_its_cores_make_up_for) {
  const train *a = sample_train(node_counts[_i / 2], 1), *b = sample_train(node_counts[_i / 2], 2);
  double factor = _i % 2 ? 1e100 : 1e-100;
  train *shifted = train_clone(test_pool, a), *sum = NULL;
  for (int64_t m = 0; m < a->modes; m++)
    matrix_scale(core_wide(shifted->cores[m]), factor);
  for (int64_t j = 0; j < a->spatial.rows; j++)
    shifted->log_scale[j] -= (double)a->modes * log(factor);
  ASSERT_OK(exptt_train_sum(shifted, b, &sum));
  for (int64_t j = 0; j < a->spatial.rows; j++) {
    double x = value_at(a, j, point), y = value_at(b, j, point);
    ASSERT_NEAR(value_at(sum, j, point), x + y, 1e-10 * (1 + fabs(x) + fabs(y)));
  }
  exptt_train_destroy(&sum);
}
END_TEST

START_TEST(rounding_survives_a_failing_dgesdd) {
  const train *t = sample_train(9, 6);
  break_dgesdd(true);
  const train *rounded = train_round(test_pool, train_sum(test_pool, 0.5, t, 0.5, t), 1e-12);
  break_dgesdd(false);
  ASSERT_AT_MOST(sampled_distance(rounded, t, identity), 1e-11);
}
END_TEST

START_TEST(batches_give_the_values_of_single_points) {
  const train *t = sample_train(node_counts[_i], 8);
  random_stream stream = random_open(1, "points", 0);
  matrix y = train_draw_points(test_pool, t, &stream, 300);
  matrix values = matrix_unset(test_pool, y.rows, t->spatial.rows);
  ASSERT_OK(exptt_train_evaluate(t, y.rows, y.data, values.data));
  for (int64_t i = 0; i < y.rows; i++)
    for (int64_t j = 0; j < values.cols; j++)
      ASSERT_NEAR(AT(values, i, j), value_at(t, j, matrix_row(y, i)),
                  1e-11 * (1 + fabs(AT(values, i, j))));
}
END_TEST

START_TEST(bad_trains_are_refused_on_all_processes) {
  double data[12] = {0}, rows[6] = {0};
  exptt_core cores[] = {{1, 2, 3, EXPTT_HERMITE, data}, {2, 2, 1, EXPTT_HERMITE, data}};
  exptt_train *t = NULL;
  ASSERT_FAILS(exptt_train_create(test_context, 2, cores, 0, NULL, NULL, &t), EXPTT_BAD_INPUT,
               "core 0 ends with rank 3, but core 1 starts with rank 2");
  cores[0].right = 2;
  if (test_context->rank == test_context->size - 1)
    rows[my_part(test_context, 6).count - 1] = NAN;
  ASSERT_FAILS(exptt_train_create(test_context, 2, cores, 6, rows, NULL, &t), EXPTT_BAD_INPUT,
               "spatial[5, 0] is NaN");
  ASSERT_FAILS(exptt_train_sum(sample_train(3, 1), sample_train(6, 1), &t), EXPTT_BAD_INPUT,
               "3 and 6 nodes");
  ck_assert_ptr_null(t);
}
END_TEST

void add_tests(TCase *tests) {
  tcase_add_loop_test(tests, sums_and_products_act_on_values, 0, 4);
  tcase_add_test(tests, a_scalar_combines_with_every_node);
  tcase_add_loop_test(tests, inner_product_is_that_of_the_coefficients, 0, 4);
  tcase_add_loop_test(tests, orthogonal_forms_keep_the_function, 0, 4);
  tcase_add_loop_test(tests, rounding_meets_both_relative_errors, 0, 12);
  tcase_add_loop_test(tests, a_difference_of_equals_rounds_to_zero, 0, 16);
  tcase_add_loop_test(tests, padding_and_repeats_vanish_at_tolerance_zero, 0, 4);
  tcase_add_loop_test(tests, long_scaled_trains_stay_in_range, 0, 2);
  tcase_add_loop_test(tests, a_sum_keeps_a_term_whose_scale_its_cores_make_up_for, 0, 8);
  tcase_add_test(tests, rounding_survives_a_failing_dgesdd);
  tcase_add_loop_test(tests, batches_give_the_values_of_single_points, 0, 4);
  tcase_add_test(tests, bad_trains_are_refused_on_all_processes);
}
