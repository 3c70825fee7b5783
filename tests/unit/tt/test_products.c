/* Rounded products and sampling, against exact products and moments. */
#include "sampling/rosenblatt.h"
#include "support/harness.h"
#include "support/trains.h"
#include "tt/algebra.h"
#include "tt/orthogonal.h"
#include "tt/product.h"
#include "tt/round.h"

static double relative_distance(const train *a, const train *b) {
  const train *miss = train_right_orthogonal(test_pool, train_sum(test_pool, 1, a, -1, b));
  return sqrt(train_dot(test_pool, miss, miss).value / train_dot(test_pool, b, b).value);
}

START_TEST(a_rounded_product_is_near_the_exact_one) {
  train_recipe recipe = {_i % 2 ? 70 : 0, 5, 6, 3, 0.3, (exptt_basis)(_i % 3), 1};
  const train *a = random_train(recipe);
  recipe.seed = 2;
  const train *b = random_train(recipe), *exact = train_product(test_pool, a, b);
  double tolerance = _i < 3 ? 1e-3 : 1e-12;
  /* The expected rank is far too low, so the sketch must grow. */
  const train *rounded =
      train_rounded_product(test_pool, a, b, 99, (implicit_goal){tolerance, 1, 99, 0});
  ASSERT_AT_MOST(relative_distance(rounded, exact), 1.1 * tolerance);
  const train *best = train_round_evenly(test_pool, exact, tolerance, 99);
  ck_assert_int_le(train_largest_rank(rounded), train_largest_rank(best) + 1);
}
END_TEST

/* Under (1 + y_1 + y_2)^2 rho / 3, E[y_1] = 2/3, E[y_1 y_2] = 2/3 and E[y_1^2] = 5/3. */
START_TEST(samples_of_a_square_have_its_moments) {
  enum { COUNT = 40000 };
  const train *t =
      train_right_orthogonal(test_pool, sum_of_terms(2, (double[]){0.5, 1}, 2, EXPTT_HERMITE));
  random_stream *streams = NEW(test_pool, random_stream, COUNT);
  for (int i = 0; i < COUNT; i++)
    streams[i] = random_open(3, "moments", i);
  matrix y = train_sample_square(test_pool, t, matrix_filled(test_pool, COUNT, 1, 1), streams, 16);
  matrix second = matrix_gram(test_pool, y);
  matrix first = multiply(test_pool, NN, matrix_filled(test_pool, 1, COUNT, 1), y);
  ASSERT_NEAR(first.data[1] / COUNT, 2.0 / 3, 0.025);
  ASSERT_NEAR(AT(second, 0, 1) / COUNT, 2.0 / 3, 0.035);
  ASSERT_NEAR(AT(second, 0, 0) / COUNT, 5.0 / 3, 0.045);
}
END_TEST

void add_tests(TCase *tests) {
  tcase_add_loop_test(tests, a_rounded_product_is_near_the_exact_one, 0, 6);
  tcase_add_test(tests, samples_of_a_square_have_its_moments);
}
