/* CG, LAPACK and ScaLAPACK on one core's system, against each other and against the operator. */
#include "als/sweep.h"
#include "check/potential.h"
#include "support/harness.h"
#include "support/trains.h"
#include "tt/orthogonal.h"

START_TEST(all_solvers_find_the_same_core) {
  const train *h = random_train((train_recipe){9, 3, 2, 3, 0.4, (exptt_basis)_i, 1});
  exponent *e = exponent_prepare(test_pool, h);
  exponent_add_potential(test_pool, e, 0);
  operator_term mean = operator_term_of(test_pool, train_constant(test_pool, h, 1), FACTOR_PROJECT);
  als_problem problem = energy_problem(test_pool, e, &mean);
  problem.rhs = random_train((train_recipe){9, 3, 2, 4, .basis = (exptt_basis)_i, .seed = 2});
  /* 7 * 5 * 7 unknowns: several blocks of ScaLAPACK, and no multiple of them. */
  const train *u = random_train((train_recipe){9, 3, 7, 5, .basis = (exptt_basis)_i, .seed = 3});
  const train *right = train_right_orthogonal(test_pool, u);
  als_state *state = als_begin(test_pool, &problem, right, 0);
  site nodes = site_at_nodes(&problem);
  core rows = core_from_tall(train_left_orthogonal(test_pool, u)->spatial, (core){.size = 1});
  environment behind = site_advance(test_pool, &nodes, rows, NULL);
  const environment *ahead = &state->sides[1].own;
  site s = site_at_mode(test_pool, &problem, 0, false, &behind, right->cores[0]);

  core solutions[3];
  solver_tally tally = {0};
  for (local_solver solver = SOLVER_CG; solver <= SOLVER_SCALAPACK; solver++) {
    core x = solutions[solver - SOLVER_CG] = core_clone(test_pool, right->cores[0]);
    core residual = local_residual(test_pool, &s, ahead, x);
    double before = matrix_norm(core_wide(residual));
    local_solve(test_pool, &s, ahead, (local_goal){solver, 1e-14, 0, 0}, &tally, x, residual);
    ASSERT_AT_MOST(matrix_norm(core_wide(local_residual(test_pool, &s, ahead, x))), 1e-11 * before);
    matrix difference = matrix_clone(test_pool, core_wide(x));
    matrix_add(difference, -1, core_wide(solutions[0]));
    ASSERT_AT_MOST(matrix_norm(difference), 1e-10 * matrix_norm(core_wide(x)));
  }
  ck_assert(tally.cg_solves == 1 && tally.lapack_solves == 1 && tally.scalapack_solves == 1);
}
END_TEST

void add_tests(TCase *tests) {
  tcase_add_loop_test(tests, all_solvers_find_the_same_core, 0, 3);
}
