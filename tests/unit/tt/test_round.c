/* Rounding, on trains whose singular values are known. */
#include "base/comm.h"
#include "linalg/dense.h"
#include "linalg/tall.h"
#include "support/harness.h"
#include "support/solve.h"
#include "support/trains.h"
#include "tt/graded.h"
#include "tt/round.h"
#include "tt/round_nodes.h"

enum { TERMS = 12 };

/* sum_k 2^-k p_k(y_1) p_k(y_2) at node 0, and the constant 1e-6 at the others. */
static train *diagonal_train(int64_t nodes) {
  train *t = train_new(test_pool, 2, nodes);
  range mine = my_part(test_context, nodes);
  t->spatial = matrix_zeros(t->memory, mine.count, 2);
  for (int64_t j = 0; j < mine.count; j++)
    AT(t->spatial, j, mine.first + j > 0) = mine.first + j > 0 ? 1e-6 : 1;
  t->cores[0] = core_zeros(t->memory, 2, TERMS, TERMS, EXPTT_HERMITE);
  t->cores[1] = core_zeros(t->memory, TERMS, TERMS, 1, EXPTT_HERMITE);
  AT(core_slice(t->cores[0], 0), 1, 0) = 1;
  for (int64_t k = 0; k < TERMS; k++) {
    AT(core_slice(t->cores[0], k), 0, k) = ldexp(1, (int)-k);
    AT(core_slice(t->cores[1], k), k, 0) = 1;
  }
  return t;
}

/* Relative to the norm over all nodes. */
static double whole_error(train *rounded, const train *t) {
  for (int64_t m = 0; m < t->modes; m++)
    rounded->cores[m] = core_resized(test_pool, rounded->cores[m], t->cores[m].size);
  matrix exact = dense_coefficients(t), miss = dense_coefficients(rounded);
  matrix_add(miss, -1, exact);
  return sqrt(comm_sum_of(test_context, matrix_dot(miss, miss)) /
              comm_sum_of(test_context, matrix_dot(exact, exact)));
}

/* By Eckart and Young, the best error at rank r is that of the terms from r on. */
START_TEST(a_rank_limit_overrides_the_tolerance_at_the_least_error) {
  const train *t = diagonal_train(1);
  train *rounded = train_round_evenly(test_pool, t, 0, _i);
  ck_assert_int_eq(train_largest_rank(rounded), _i);
  double beyond = pow(4, -TERMS);
  ASSERT_NEAR(whole_error(rounded, t), sqrt((pow(4, -_i) - beyond) / (1 - beyond)), 1e-14);
}
END_TEST

/* The errors of the steps are orthogonal. Each is taken relative to the norm that is left, which
 * overstates it by a factor of at most 1 + tolerance^2. */
START_TEST(a_truncation_knows_its_error_from_ranks_and_degrees) {
  const train *t = random_train((train_recipe){_i % 2 ? 9 : 0, 4, 5, 6, 0.3, .seed = _i});
  double tolerance = pow(10, -1 - _i % 3);
  rounding_plan plan = rounding_prepare(test_pool, t->spatial, t->cores, t->modes);
  truncation cut = rounding_truncate(test_pool, &plan, tolerance, 99);
  ck_assert_int_lt(cut.cores[3].size, 6);
  double error = whole_error(train_truncated(test_pool, t, &cut), t);
  ASSERT_AT_MOST(error, tolerance);
  ASSERT_NEAR(cut.error, error, tolerance * tolerance * error);
}
END_TEST

/* The mean over 400 nodes would allow node 0 twenty times the tolerance. */
START_TEST(a_node_with_all_the_weight_meets_the_tolerance_alone) {
  const train *t = diagonal_train(400);
  train *rounded = train_round(test_pool, t, 1e-2);
  ck_assert_int_lt(train_largest_rank(rounded), TERMS);
  ASSERT_AT_MOST(whole_error(rounded, t), 1e-2);
}
END_TEST

/* Node j is scale^j p_j(y), with the scale in the core. */
START_TEST(a_small_node_survives_wherever_its_scale_sits) {
  double scale = (double[]){1e-14, 1e-20, 1e30}[_i];
  train *t = train_new(test_pool, 1, 3);
  t->spatial = my_rows(test_context, matrix_identity(test_pool, 3));
  t->cores[0] = core_zeros(test_pool, 3, 3, 1, EXPTT_HERMITE);
  for (int k = 0; k < 3; k++)
    AT(core_wide(t->cores[0]), k, k) = pow(scale, k);
  const train *rounded = train_round(test_pool, t, 1e-6);
  for (int64_t j = 0; j < t->spatial.rows; j++)
    ASSERT_NEAR(value_at(rounded, j, (double[]){3}) / value_at(t, j, (double[]){3}), 1, 1e-6);
}
END_TEST

/* The means of exp(g_j . y) are 1e-4 of the norms, or less. */
START_TEST(the_means_of_a_positive_field_survive) {
  const train *h = cosine_field(40, 3, 4.5, 0), *u = solve_exp(h, "tol=1e-6", EXPTT_OK).u;
  train *rounded = train_round(test_pool, u, 0.1);
  const double *means = train_means(test_pool, rounded);
  for (int64_t j = 0; j < h->spatial.rows; j++)
    ASSERT_NEAR(log(means[j]), pow(matrix_norm(matrix_rows(h->spatial, j, 1)), 2) / 2, 1e-5);
  ck_assert_int_lt(train_largest_size(rounded), train_largest_size(u));
  ASSERT_AT_MOST(whole_error(rounded, u), 0.1);
}
END_TEST

void add_tests(TCase *tests) {
  tcase_add_loop_test(tests, a_small_node_survives_wherever_its_scale_sits, 0, 3);
  tcase_add_test(tests, the_means_of_a_positive_field_survive);
  tcase_add_loop_test(tests, a_rank_limit_overrides_the_tolerance_at_the_least_error, 1, 5);
  tcase_add_loop_test(tests, a_truncation_knows_its_error_from_ranks_and_degrees, 0, 6);
  tcase_add_test(tests, a_node_with_all_the_weight_meets_the_tolerance_alone);
}
