/* exptt_check against distances and residuals by quadrature, and closed forms. */
#include "base/comm.h"
#include "basis/quadrature.h"
#include "check/judge.h"
#include "settings/report.h"
#include "support/grid_values.h"
#include "support/harness.h"
#include "support/solve.h"
#include "support/trains.h"
#include "tt/algebra.h"
#include "tt/round.h"
#include "tt/round_nodes.h"

#include <stdio.h>

enum { RESIDUAL, BOUND, SAMPLED, FIGURES };
enum { MODES = 3, FAMILIES = 6, CANDIDATES = 12 };

/* (this process's nodes, FIGURES) */
static matrix checked(const train *h, const train *u) {
  matrix figures = matrix_unset(test_pool, h->spatial.rows, FIGURES);
  ASSERT_OK(exptt_check(h, u, NULL, figures.data, NULL));
  return figures;
}

static train *concave_quadratic(uint64_t seed, double strength) {
  random_stream stream = random_open(seed, "quadratic", 0);
  matrix a = matrix_gram(test_pool, random_matrix(test_pool, &stream, MODES, MODES));
  matrix b = random_matrix(test_pool, &stream, 1, MODES);
  matrix_scale(a, -strength / matrix_norm(a));
  matrix_scale(b, 0.3);
  return quadratic_form(a, b.data);
}

static train *affine_field(double amplitude, int first_basis, int basis_step) {
  train *h = cosine_field(2, MODES, amplitude, 0.5);
  for (int m = 0; m < MODES; m++)
    h->cores[m].basis = (exptt_basis)((first_basis + m * basis_step) % BASIS_COUNT);
  return h;
}

static const char *const family_names[FAMILIES] = {"affine, Hermite",   "affine, Legendre",
                                                   "affine, Laguerre",  "affine, mixed",
                                                   "concave quadratic", "concave quadratic field"};

static train *family_exponent(int family) {
  if (family < BASIS_COUNT)
    return affine_field(family == EXPTT_LAGUERRE ? 0.15 : 0.8, family, 0);
  if (family == BASIS_COUNT)
    return affine_field(0.6, 0, 1);
  train *q = concave_quadratic((uint64_t)family, 0.2);
  return family + 1 < FAMILIES ? q : train_sum(test_pool, 0.5, q, 1, affine_field(0.4, 0, 0));
}

/* Roundings, cut degrees, noise, and exponentials of nearby exponents, each in three qualities. */
static const train *candidate_for(const train *h, const train *accurate, int index) {
  double size = (double[]){1e-1, 1e-4, 1e-8}[index % 3];
  train *u =
      random_train((train_recipe){h->scalar ? 0 : h->nodes, MODES, 2, 4, 0.7, .seed = index});
  for (int m = 0; m < MODES; m++)
    u->cores[m].basis = h->cores[m].basis;
  switch (index / 3) {
  case 0:
    return train_round(test_pool, accurate, size);
  case 1:
    return train_sum(test_pool, 1, accurate, size, u);
  case 2:
    return solve_exp(train_scaled(test_pool, h, 1 + size), "tol=1e-10", EXPTT_OK).u;
  default:
    u = train_clone(test_pool, accurate);
    for (int m = 0; m < MODES; m++)
      u->cores[m] = core_resized(test_pool, u->cores[m], 1 + 3 * (index % 3));
    return u;
  }
}

/* (this process's nodes, 2): |B u| / |u|, and min_c |u - c exp(h)| / |u|. */
static matrix by_quadrature(const train *h, const train *u) {
  int64_t points = imax(train_largest_size(u) + 6, 28);
  matrix values = grid_values(u, points, NO_DERIVATIVE, true);
  matrix exact = grid_values(train_constant(test_pool, h, 1), points, NO_DERIVATIVE, true);
  matrix exponents = grid_values(h, points, NO_DERIVATIVE, false);
  matrix truth = matrix_zeros(test_pool, values.rows, 2);
  for (int64_t m = 0; m < MODES; m++) {
    matrix defect = grid_values(u, points, m, true), slopes = grid_values(h, points, m, false);
    for (int64_t j = 0; j < values.rows; j++)
      for (int64_t q = 0; q < values.cols; q++)
        AT(truth, j, 0) += pow(AT(defect, j, q) - AT(values, j, q) * AT(slopes, j, q), 2);
  }
  for (int64_t j = 0; j < values.rows; j++) {
    matrix f = matrix_rows(exact, j, 1), v = matrix_rows(values, j, 1);
    for (int64_t q = 0; q < f.cols; q++)
      f.data[q] *= exp(AT(exponents, j, q));
    double norm = matrix_norm(v);
    matrix_add(v, -matrix_dot(v, f) / matrix_dot(f, f), f);
    AT(truth, j, 0) = sqrt(AT(truth, j, 0)) / norm;
    AT(truth, j, 1) = matrix_norm(v) / norm;
  }
  return truth;
}

/* It prints the range of bound / distance that docs/estimator.md quotes. */
START_TEST(the_bound_is_never_below_the_distance) {
  const train *h = family_exponent(_i), *accurate = solve_exp(h, "tol=1e-10", EXPTT_OK).u;
  double extremes[] = {-INFINITY, 0}; /* minus the least ratio, and the largest */
  for (int index = 0; index < CANDIDATES; index++) {
    const train *u = candidate_for(h, accurate, index);
    matrix figures = checked(h, u), truth = by_quadrature(h, u);
    for (int64_t j = 0; j < figures.rows; j++) {
      ASSERT_NEAR(AT(figures, j, RESIDUAL) / AT(truth, j, 0), 1, 0.05);
      ASSERT_AT_MOST(AT(truth, j, 1), AT(figures, j, BOUND));
      extremes[0] = fmax(extremes[0], -AT(figures, j, BOUND) / AT(truth, j, 1));
      extremes[1] = fmax(extremes[1], AT(figures, j, BOUND) / AT(truth, j, 1));
    }
  }
  comm_max(test_context, extremes, 2);
  ASSERT_AT_MOST(extremes[1], 30);
  if (is_root(test_context))
    printf("%-24s bound / distance from %.3g to %.3g\n", family_names[_i], -extremes[0],
           extremes[1]);
}
END_TEST

static train *product_of_terms(const train *like, matrix coefficients) {
  train *u = train_constant(test_pool, like, 1);
  for (int64_t m = 0; m < like->modes; m++)
    u->cores[m] = (core){coefficients.data, 1, coefficients.cols, 1, like->cores[m].basis};
  return u;
}

/* Cut off at degree n, the series u of exp(g y) has u' - g u = -g c_n p_n. */
START_TEST(the_residual_of_a_cut_series_is_right_to_round_off) {
  const double g = 0.4;
  const train *h = sum_of_terms(20, (double[]){0, g}, 2, EXPTT_HERMITE);
  matrix c = matrix_filled(test_pool, 1, 5 + 4 * _i, 1);
  for (int64_t k = 1; k < c.cols; k++)
    c.data[k] = c.data[k - 1] * g / sqrt((double)k);
  double exact = sqrt(20) * g * c.data[c.cols - 1] / matrix_norm(c); /* from 1e-2 to 2e-13 */
  matrix figures = checked(h, product_of_terms(h, c));
  if (is_root(test_context))
    ASSERT_NEAR(AT(figures, 0, RESIDUAL), exact, 0.02 * exact + 5e-15);
}
END_TEST

/* For u = exp(h) + e v, the residual is e |B v| / |u|. */
START_TEST(so_is_that_of_a_small_change_under_a_curved_exponent) {
  enum { POINTS = 40 };
  exptt_basis basis = (exptt_basis)_i;
  double term[] = {0, basis == EXPTT_LAGUERRE ? -0.05 : 0.2,
                   basis == EXPTT_LAGUERRE ? -1e-4 : -0.03};
  const train *h = sum_of_terms(MODES, term, 3, basis);
  quadrature rule = quadrature_new(test_pool, basis, POINTS);
  matrix values =
      multiply(test_pool, NT, matrix_view(term, 1, 3), quadrature_values(test_pool, &rule, 3));
  for (int64_t q = 0; q < POINTS; q++)
    values.data[q] = exp(values.data[q]) * AT(rule.transform, q, 0);
  const train *u =
      product_of_terms(h, multiply(test_pool, NN, values, quadrature_weighted(&rule, 24)));
  const train *v = sum_of_terms(MODES, (double[]){0, 1, 0, 0.3}, 4, basis);
  matrix large = by_quadrature(h, train_sum(test_pool, 1, u, 1e-6, v));
  matrix small = checked(h, train_sum(test_pool, 1, u, 3e-13, v));
  if (is_root(test_context))
    ASSERT_NEAR(AT(small, 0, RESIDUAL) / (3e-7 * AT(large, 0, 0)), 1, 0.05);
}
END_TEST

/* Under h = q y^2, f^2 rho is a normal law of variance 1 / gap, with gap = 1 - 4 q. So u = f (1 + t
 * y) has the residual t and the distance t / sqrt(gap), to first order: the bound is sharp. A
 * second node, whose mean masks it out, must not change that. */
START_TEST(the_bound_is_sharp_for_a_gap_below_one) {
  const double q = 0.2, t = 0.01;
  quadrature rule = quadrature_new(test_pool, EXPTT_HERMITE, 200);
  matrix values = matrix_unset(test_pool, 1, rule.count);
  for (int64_t i = 0; i < rule.count; i++)
    values.data[i] =
        exp(q * pow(rule.points[i], 2)) * (1 + t * rule.points[i]) * AT(rule.transform, i, 0);
  train *mask = train_constant(test_pool, cosine_field(2, 1, 1, 0), 0);
  for (int64_t j = 0; j < mask->spatial.rows; j++)
    mask->spatial.data[j] = my_part(test_context, 2).first + j == 1 ? -1e15 * _i : 0;
  const train *h = train_sum(test_pool, 1, mask, 1,
                             sum_of_terms(1, (double[]){q, 0, q * M_SQRT2}, 3, EXPTT_HERMITE));
  matrix figures = checked(
      h, product_of_terms(h, multiply(test_pool, NN, values, quadrature_weighted(&rule, 120))));
  for (int64_t j = 0; j < figures.rows; j++)
    ASSERT_NEAR(AT(figures, j, BOUND), 0.022355, 1e-6);
}
END_TEST

/* Below round-off of the energy, and at ranks beyond the sketch's width, B u is sketched. */
START_TEST(a_sketched_residual_gets_a_margin) {
  const train *h =
      train_sum(test_pool, 1, concave_quadratic(1, 0.3), 1, cosine_field(40, MODES, 0.8, 0));
  const exponent *e = exponent_prepare(test_pool, h);
  const train *u = as_candidate(test_pool, solve_exp(h, "tol=1e-11", EXPTT_OK).u);
  residuals sketched = measure_residuals(test_pool, e, u, NULL, EFFORT_SOLVER),
            exact = measure_residuals(test_pool, e, u, NULL, EFFORT_CHECK);
  ck_assert(exact.margin == 1);
  ASSERT_NEAR(sketched.residual / exact.residual, 1, 0.3);
  ASSERT_NEAR(sketched.bound / sketched.residual / (exact.bound / exact.residual),
              1 + 3 / sqrt(160), 0.01);
  ASSERT_AT_MOST(exact.bound, sketched.bound);
}
END_TEST

START_TEST(samples_expose_a_wrong_factor_at_its_node) {
  const train *h = cosine_field(7, MODES, 0.5, 1);
  train *u = solve_exp(h, "tol=1e-9", EXPTT_OK).u;
  range mine = my_part(test_context, h->nodes);
  for (int64_t j = 0; j < mine.count; j++)
    u->log_scale[j] += mine.first + j == 5 ? log(1.001) : 0;
  exptt_report *report = report_new(test_pool);
  ASSERT_OK(exptt_check(h, u, settings_from("check.per_node=yes"), NULL, report));
  ASSERT_AT_MOST(exptt_report_number(report, "error_bound"), 1e-9);
  ASSERT_NEAR(exptt_report_number(report, "sampled_error"), 1e-3 / sqrt(7), 1e-8);
  int64_t count = 0;
  const double *errors = exptt_report_array(report, "per_node.sampled_error", &count);
  ck_assert_int_eq(count, 7);
  for (int64_t j = 0; j < count; j++)
    ASSERT_NEAR(errors[j], j == 5 ? 1e-3 : 0, 1e-8);
}
END_TEST

START_TEST(zero_and_negated_candidates_are_wrong) {
  const train *h = cosine_field(3, MODES, 0.5, 0), *u = solve_exp(h, "", EXPTT_OK).u;
  matrix figures = checked(h, train_scaled(test_pool, u, -_i));
  for (int64_t j = 0; j < figures.rows; j++)
    ASSERT_NEAR(AT(figures, j, SAMPLED), 1 + _i, 1e-4);
}
END_TEST

START_TEST(no_bound_is_claimed_without_a_proof) {
  const train *h =
      sum_of_terms(2, (double[]){0, 0.1, _i ? -0.1 : 0.3, _i ? 0.01 : 0}, 4, EXPTT_HERMITE);
  matrix figures = checked(train_scaled(test_pool, h, 2), train_constant(test_pool, h, 1));
  if (is_root(test_context))
    ck_assert(isnan(AT(figures, 0, BOUND)) && AT(figures, 0, RESIDUAL) > 0.1);
}
END_TEST

void add_tests(TCase *tests) {
  tcase_add_loop_test(tests, the_bound_is_never_below_the_distance, 0, FAMILIES);
  tcase_add_loop_test(tests, the_residual_of_a_cut_series_is_right_to_round_off, 0, 4);
  tcase_add_loop_test(tests, so_is_that_of_a_small_change_under_a_curved_exponent, 0, BASIS_COUNT);
  tcase_add_loop_test(tests, the_bound_is_sharp_for_a_gap_below_one, 0, 2);
  tcase_add_test(tests, a_sketched_residual_gets_a_margin);
  tcase_add_test(tests, samples_expose_a_wrong_factor_at_its_node);
  tcase_add_loop_test(tests, zero_and_negated_candidates_are_wrong, 0, 2);
  tcase_add_loop_test(tests, no_bound_is_claimed_without_a_proof, 0, 2);
}
