/* The layers of a map: each has an exact inverse and determinant, whatever it was fitted to. */
#include "base/comm.h"
#include "bayes/proposal.h"
#include "bayes/transport/normal.h"
#include "bayes/transport/quadratic.h"
#include "bayes/transport/squared_fit.h"
#include "sampling/weights.h"
#include "support/harness.h"

enum { POINTS = 2000, MODES = 3 };

static matrix normal_points(int64_t count) {
  random_stream stream = random_open(1, "test", test_context->rank);
  matrix z = matrix_unset(test_pool, count, MODES);
  for (int64_t k = 0; k < count * MODES; k++)
    z.data[k] = random_normal(&stream);
  return z;
}

static const layer *fitted_map(void) {
  matrix x = normal_points(POINTS);
  root_samples samples = {matrix_clone(test_pool, x), NEW(test_pool, double, POINTS),
                          matrix_filled(test_pool, 1, POINTS, 1.0 / POINTS).data};
  for (int64_t i = 0; i < POINTS; i++) {
    samples.roots[i] = 1.2 + sin(AT(x, i, 0) * AT(x, i, 1) + AT(x, i, 2));
    AT(x, i, 2) = 3 + AT(x, i, 0) * AT(x, i, 1) + 0.1 * exp(AT(x, i, 0) / 3) * AT(x, i, 2);
  }
  const layer *map = whitening_layer(test_pool, NULL, x, matrix_identity(test_pool, MODES), MODES);
  map_backward(test_pool, map, x);
  map = quadratic_layer(test_pool, map, x, MODES);
  return squared_layer(test_pool, map, fit_root(test_pool, samples, MODES, 3), MODES);
}

START_TEST(the_normal_law_inverts_in_its_tails) {
  for (int i = -300; i <= 30; i++)
    ASSERT_NEAR(normal_quantile(normal_below(i / 10.0)), i / 10.0, 1e-9);
}

START_TEST(a_map_has_its_inverse_and_determinant) {
  const double step = 1e-6;
  const layer *map = fitted_map();
  matrix z = normal_points(20);
  matrix_scale(z, 2);
  matrix x = matrix_clone(test_pool, z);
  const double *log_det = map_forward(test_pool, map, x);
  matrix back = matrix_clone(test_pool, x);
  const double *again = map_backward(test_pool, map, back);
  for (int64_t i = 0; i < z.rows; i++) {
    double log_determinant = 0; /* the map is triangular */
    for (int64_t m = 0; m < MODES; m++) {
      ASSERT_NEAR(AT(back, i, m), AT(z, i, m), 1e-8);
      matrix moved = matrix_clone(test_pool, matrix_rows(z, i, 1));
      moved.data[m] += step;
      map_forward(test_pool, map, moved);
      log_determinant += log((moved.data[m] - AT(x, i, m)) / step);
    }
    ASSERT_NEAR(log_det[i], log_determinant, 1e-3);
    ASSERT_NEAR(again[i], log_det[i], 1e-7);
  }
}

/* The datum 1 +- 0.2 of each variable. */
static matrix linear_misfit(pool *out, void *data, matrix y, fidelity kind) {
  (void)data;
  (void)kind;
  matrix misfit = matrix_filled(out, y.rows, y.cols, -5);
  matrix_add(misfit, 5, y);
  return misfit;
}

START_TEST(weights_give_the_evidence_even_with_a_poor_map) {
  enum { DRAWS = 40000 };
  const exptt_basis bases[MODES] = {EXPTT_HERMITE, EXPTT_HERMITE, EXPTT_HERMITE};
  proposal q = proposal_new(
      test_pool, (likelihood_model){MODES, bases, .is_misfit = true, .outputs = linear_misfit},
      NULL, 0.03, 0);
  if (_i)
    q.maps[0] = (layered_map){0}; /* the prior */
  weighted_draws d = proposal_draw_independent(test_pool, &q, DRAWS, 0);
  double size = effective_size(test_context, d.log_weights, d.x.rows);
  double evidence = normalise_logarithms(test_context, d.log_weights, d.x.rows) - log(DRAWS);
  ASSERT_NEAR(evidence, -MODES * (log(26) + 25.0 / 26) / 2, 4 / sqrt(size));
  ck_assert(_i ? size < 0.02 * DRAWS : size > 0.9 * DRAWS);
}

void add_tests(TCase *tests) {
  tcase_add_test(tests, the_normal_law_inverts_in_its_tails);
  tcase_add_test(tests, a_map_has_its_inverse_and_determinant);
  tcase_add_loop_test(tests, weights_give_the_evidence_even_with_a_poor_map, 0, 2);
}
