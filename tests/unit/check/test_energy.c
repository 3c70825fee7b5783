/* The three ways to |B u|^2, against the sum of |B_m u|^2 with dense matrices B_m = D_m - H_m. */
#include "als/nodes.h"
#include "als/sweep.h"
#include "check/affine_residual.h"
#include "check/direct_residual.h"
#include "check/potential.h"
#include "support/harness.h"
#include "support/trains.h"
#include "tt/orthogonal.h"

enum { MODES = 3, H_SIZE = 3, U_SIZE = 4, TEST_SIZE = U_SIZE + H_SIZE - 1 };

static int64_t digit(int64_t index, int64_t base, int64_t mode) {
  for (int64_t m = mode + 1; m < MODES; m++)
    index /= base;
  return index % base;
}

static int64_t cube(int64_t n) {
  return n * n * n;
}

/* (test functions, trial functions), for the Hermite exponent with these coefficients:
 * B_m[mu, nu] = E[P_mu d_m P_nu] - sum_kappa h[kappa] E[P_mu P_nu d_m P_kappa]. */
static matrix dense_b(const double *h, int64_t mode) {
  matrix triples = triple_products(test_pool, EXPTT_HERMITE, TEST_SIZE, U_SIZE, H_SIZE);
  matrix b = matrix_zeros(test_pool, cube(TEST_SIZE), cube(U_SIZE));
  for (int64_t mu = 0; mu < b.rows; mu++)
    for (int64_t nu = 0; nu < b.cols; nu++) {
      double derivative = sqrt((double)digit(nu, U_SIZE, mode));
      for (int64_t m = 0; m < MODES; m++)
        derivative *= digit(mu, TEST_SIZE, m) + (m == mode) == digit(nu, U_SIZE, m);
      AT(b, mu, nu) = derivative;
      for (int64_t kappa = 0; kappa < cube(H_SIZE); kappa++) {
        double term = h[kappa] * sqrt((double)digit(kappa, H_SIZE, mode));
        for (int64_t m = 0; m < MODES && term != 0; m++)
          term *= AT(triples, digit(mu, TEST_SIZE, m) * U_SIZE + digit(nu, U_SIZE, m),
                     digit(kappa, H_SIZE, m) - (m == mode));
        AT(b, mu, nu) -= term;
      }
    }
  return b;
}

static double *energies_from_potential(const exponent *e, const train *u) {
  als_problem problem = energy_problem(test_pool, e, NULL);
  environment ahead = als_environment(test_pool, &problem, u->cores);
  return node_energies(test_pool, &problem, &ahead, u->spatial);
}

static train *normalised_random_train(train_recipe recipe) {
  train *u = train_right_orthogonal(test_pool, random_train(recipe));
  train_normalise_rows(u);
  matrix_fill(matrix_view(u->log_scale, 1, u->spatial.rows), 0);
  return u;
}

START_TEST(energies_equal_the_dense_sum) {
  int64_t nodes = (int64_t[]){0, 4, 5}[_i];
  train *h = _i == 2 ? cosine_field(nodes, MODES, 0.8, 2)
                     : random_train((train_recipe){nodes, MODES, 2, H_SIZE, .seed = 1});
  for (int64_t m = 0; m < MODES; m++)
    h->cores[m] = core_resized(test_pool, h->cores[m], H_SIZE);
  const train *u = normalised_random_train((train_recipe){nodes, MODES, 3, U_SIZE, .seed = 2});
  exponent *e = exponent_prepare(test_pool, h);
  exponent_add_potential(test_pool, e, 0);
  bool sketched = false;
  const double *ways[] = {energies_from_potential(e, u),
                          direct_residual_squares(test_pool, e, u, 64, &sketched),
                          _i == 2 ? affine_residual_squares(test_pool, e, u) : NULL};
  ck_assert(!sketched);
  ck_assert_int_eq(has_affine_residual(e), _i == 2);
  matrix of_h = dense_coefficients(h), of_u = dense_coefficients(u);
  for (int64_t j = 0; j < of_u.rows; j++) {
    double dense = 0;
    for (int64_t m = 0; m < MODES; m++)
      dense += pow(matrix_norm(multiply(test_pool, NT, matrix_rows(of_u, j, 1),
                                        dense_b(matrix_row(of_h, j), m))),
                   2);
    for (int i = 0; i < 3 && ways[i]; i++)
      ASSERT_NEAR(ways[i][j], dense, 2e-13 * dense);
  }
}
END_TEST

/* Integration by parts, with the weight sigma, holds for the other families too. */
START_TEST(the_potential_gives_the_defect_in_every_basis) {
  exptt_basis basis = (exptt_basis)_i;
  exponent *e =
      exponent_prepare(test_pool, random_train((train_recipe){5, 4, 3, 3, 0.7, basis, 3}));
  const train *u = normalised_random_train((train_recipe){5, 4, 4, 5, 0.9, basis, 4});
  exponent_add_potential(test_pool, e, 0);
  bool sketched = false;
  const double *direct = direct_residual_squares(test_pool, e, u, 64, &sketched);
  const double *energies = energies_from_potential(e, u);
  for (int64_t j = 0; j < u->spatial.rows; j++)
    ASSERT_NEAR(energies[j], direct[j], 1e-11 * direct[j]);
}
END_TEST

START_TEST(a_sketch_stays_near_the_exact_defect) {
  exponent *e =
      exponent_prepare(test_pool, random_train((train_recipe){6, 10, 6, 3, 0.5, .seed = _i}));
  const train *u = normalised_random_train((train_recipe){6, 10, 24, 4, 1, .seed = 9 + _i});
  exponent_add_potential(test_pool, e, 1e-12);
  bool sketched = false;
  const double *estimates = direct_residual_squares(test_pool, e, u, 96, &sketched);
  const double *energies = energies_from_potential(e, u);
  ck_assert(sketched);
  for (int64_t j = 0; j < u->spatial.rows; j++)
    ASSERT_NEAR(sqrt(estimates[j] / energies[j]), 1, 3 / sqrt(96));
}
END_TEST

START_TEST(an_unrounded_exponent_gives_a_potential_of_low_rank) {
  enum { MANY = 40 };
  matrix slopes = matrix_filled(test_pool, my_part(test_context, 1).count, MANY, 0.3);
  exponent *e = exponent_prepare(test_pool, train_affine(test_pool, 1, NULL, slopes, NULL));
  exponent_add_potential(test_pool, e, 1e-6);
  ck_assert_int_eq(e->shape, SHAPE_AFFINE);
  ck_assert_int_eq(train_largest_rank(e->potential), 2);
}
END_TEST

void add_tests(TCase *tests) {
  tcase_add_loop_test(tests, energies_equal_the_dense_sum, 0, 3);
  tcase_add_loop_test(tests, the_potential_gives_the_defect_in_every_basis, 0, 3);
  tcase_add_loop_test(tests, a_sketch_stays_near_the_exact_defect, 0, 2);
  tcase_add_test(tests, an_unrounded_exponent_gives_a_potential_of_low_rank);
}
