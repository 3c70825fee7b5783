/* The judge of a density, and the weights of samples, against the closed forms for Gaussians.
 * For l = sum_m (4 y_m - 1.5 y_m^2), each variable has the posterior mean 1 and deviation 1/2. */
#include "base/comm.h"
#include "bayes/posterior.h"
#include "support/harness.h"
#include "support/trains.h"
#include "tt/replicated.h"

#include <stdlib.h>

enum { MODES = 4 };
static const double DEVIATION = 0.5;

static train *log_likelihood(void) {
  matrix squares = matrix_identity(test_pool, MODES);
  matrix_scale(squares, -1.5);
  return quadratic_form(squares, (const double[MODES]){4, 4, 4, 4});
}

static double exact_log_evidence(void) {
  return MODES * (2 + log(DEVIATION));
}

/* The density has the deviation t, and its mean is off by `shift`. */
START_TEST(a_wrong_density_gets_its_true_distance) {
  const double s = DEVIATION, t = _i ? 0.3 : 0.6, shift = _i ? 0.2 : 0.1;
  const train *l = train_replicated(test_pool, log_likelihood(), false);
  matrix factor = matrix_identity(test_pool, MODES);
  matrix_scale(factor, t);
  density d = density_new(
      test_pool, gaussian_new(test_pool, matrix_filled(test_pool, 1, MODES, 1 + shift), factor),
      train_constant(test_pool, l, 1));
  peak_set peaks = find_peaks(test_pool, l, 1e-9, 0);
  density_check v = judge_density(test_pool, l, &peaks, &d, 0, 0);
  /* The integral of the root of the product of the two densities, in one variable. */
  double overlap = sqrt(2 * s * t / (s * s + t * t)) * exp(-shift * shift / (4 * (s * s + t * t)));
  ASSERT_NEAR(v.error / sqrt(2 - 2 * pow(overlap, MODES)), 1, 0.03);
  ASSERT_NEAR(v.log_evidence, exact_log_evidence(), _i ? 0.1 : 0.03);
  /* 1 / E[weight^2], which is finite only for the wide density. */
  double spread = 2 * t * t - s * s;
  if (spread > 0)
    ASSERT_NEAR(v.effective_share,
                pow(s * sqrt(spread) / (t * t) * exp(-shift * shift / spread), MODES), 0.03);
}

static int compare_numbers(const void *a, const void *b) {
  return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* There are enough for several blocks on each process. */
START_TEST(samples_are_distinct_and_have_weight_one) {
  enum { SAMPLES = 30000 };
  exptt_posterior *posterior = NULL;
  ASSERT_OK(exptt_posterior_create(log_likelihood(), NULL, &posterior, NULL));
  int64_t count = my_part(test_context, SAMPLES).count;
  matrix y = matrix_unset(test_pool, count, MODES), weights = matrix_unset(test_pool, 1, count);
  ASSERT_OK(exptt_posterior_sample(posterior, SAMPLES, NULL, y.data, weights.data, NULL));
  exptt_posterior_destroy(&posterior);
  ASSERT_AT_MOST(matrix_largest(weights), 1e-9);
  double *all = comm_gather_rows(test_pool, y).data;
  qsort(all, SAMPLES, MODES * sizeof *all, compare_numbers);
  int64_t repeats = 0;
  for (int64_t i = 1; i < SAMPLES; i++)
    repeats += all[i * MODES] == all[(i - 1) * MODES];
  ck_assert_int_eq(repeats, 0);
}

void add_tests(TCase *tests) {
  tcase_add_loop_test(tests, a_wrong_density_gets_its_true_distance, 0, 2);
  tcase_add_test(tests, samples_are_distinct_and_have_weight_one);
}
