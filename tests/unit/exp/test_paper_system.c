/* The paper's W and b in TT form against dense assembly by quadrature. */
#include "als/system_misfit.h"
#include "base/comm.h"
#include "exp/squaring/paper_system.h"
#include "support/grid_values.h"
#include "support/harness.h"
#include "support/trains.h"

enum { MODES = 3, RANK = 2, POINTS = 8, UNKNOWNS = 3 * 4 * 2, CASES = 4 };
static const int64_t sizes[MODES] = {3, 4, 2};
static const double point[MODES] = {0.2, 0.7, 0};

/* One basis throughout, or all three; the last case is a field of fewer nodes than processes. */
static train *exponent_of_case(int index) {
  train *h =
      random_train((train_recipe){index < BASIS_COUNT ? 4 : 1, MODES, RANK, 3, 0.5, .seed = index});
  for (int m = 0; m < MODES; m++)
    h->cores[m].basis = (exptt_basis)(index < BASIS_COUNT ? index : m);
  return h;
}

static int64_t degree_in(int64_t unknown, int64_t mode) {
  for (int64_t m = MODES - 1; m > mode; m--)
    unknown /= sizes[m];
  return unknown % sizes[mode];
}

static train *polynomial(const train *h, int64_t unknown) {
  train *p = train_constant(test_pool, h, 1);
  for (int64_t m = 0; m < MODES; m++) {
    p->cores[m] = core_zeros(test_pool, 1, sizes[m], 1, h->cores[m].basis);
    p->cores[m].data[degree_in(unknown, m)] = 1;
  }
  return p;
}

/* [unknown, unknown or last]: sum_m B_m^T B_m beside sum_m B_m^T f_m, at this process's node j. */
static matrix assembled(const train *h, int64_t j) {
  matrix sum = matrix_zeros(test_pool, UNKNOWNS, UNKNOWNS + 1);
  for (int64_t m = 0; m < MODES; m++) {
    matrix slopes = matrix_rows(grid_values(h, POINTS, m, false), j, 1);
    matrix columns = matrix_unset(test_pool, UNKNOWNS + 1, slopes.cols);
    for (int64_t k = 0; k < UNKNOWNS; k++) {
      const train *p = polynomial(h, k);
      matrix column = matrix_rows(columns, k, 1);
      matrix_copy(column, matrix_rows(grid_values(p, POINTS, NO_DERIVATIVE, true), j, 1));
      matrix_scale_cols(column, slopes.data);
      matrix_scale(column, -1);
      matrix_add(column, 1, matrix_rows(grid_values(p, POINTS, m, true), j, 1));
    }
    matrix_copy(matrix_rows(columns, UNKNOWNS, 1),
                matrix_rows(grid_values(h, POINTS, m, true), j, 1));
    gemm(NT, 1, matrix_rows(columns, 0, UNKNOWNS), columns, 1, sum);
  }
  return sum;
}

static train *with_cores_formed(implicit_train t) {
  train *whole = train_new_like(test_pool, t.like);
  whole->spatial = t.rows(test_pool, t.data, (range){0, t.like->spatial.rows});
  for (int64_t m = 0, rank = whole->spatial.cols; m < MODES; rank = whole->cores[m++].right)
    whole->cores[m] = t.step(test_pool, t.data, m, false, matrix_identity(test_pool, rank));
  return whole;
}

/* The operator's entries at node j, from its coefficients in the order (i_1 j_1) (i_2 j_2) ... */
static matrix as_matrix(const train *operator, int64_t j) {
  matrix entries = dense_coefficients(operator), a = matrix_unset(test_pool, UNKNOWNS, UNKNOWNS);
  for (int64_t row = 0; row < UNKNOWNS; row++)
    for (int64_t col = 0; col < UNKNOWNS; col++) {
      int64_t index = 0;
      for (int64_t m = 0; m < MODES; m++)
        index = (index * sizes[m] + degree_in(row, m)) * sizes[m] + degree_in(col, m);
      AT(a, row, col) = AT(entries, j, index);
    }
  return a;
}

static void assert_equal_to_assembly(const train *h, const train *energy, const train *rhs,
                                     double weight) {
  for (int64_t j = 0; j < h->spatial.rows; j++) {
    matrix exact = assembled(h, j);
    matrix b = matrix_reshape(matrix_rows(dense_coefficients(rhs), j, 1), UNKNOWNS, 1);
    matrix miss = matrix_beside(test_pool, as_matrix(energy, j), b);
    matrix_add(miss, -weight, exact);
    ASSERT_AT_MOST(matrix_norm(miss), 1e-12 * weight * matrix_norm(exact));
  }
}

START_TEST(the_tt_form_has_the_stated_ranks_and_entries) {
  const train *h = exponent_of_case(_i);
  paper_system s = paper_system_new(test_pool, h, sizes, point);
  const train *energy = with_cores_formed(gradient_form(test_pool, s.b, s.b));
  const train *rhs = with_cores_formed(gradient_form(test_pool, s.b, s.f));
  for (int64_t m = 1; m < MODES; m++) {
    ck_assert_int_eq(energy->cores[m].left + s.point->cores[m].left,
                     2 * (RANK + 1) * (RANK + 1) + 1);
    ck_assert_int_eq(rhs->cores[m].left, (int64_t)2 * RANK * (RANK + 1));
  }
  assert_equal_to_assembly(h, energy, rhs, 1);
  matrix p = dense_coefficients(s.point);
  for (int64_t k = 0; k < UNKNOWNS && p.rows > 0; k++)
    ASSERT_NEAR(AT(p, 0, k), value_at(polynomial(h, k), 0, point), 1e-14);
}
END_TEST

static train *energy_of(const als_problem *problem, const train *like) {
  train *energy = train_new_like(test_pool, like);
  energy->spatial = problem->terms[0].spatial;
  for (int64_t m = 0; m < MODES; m++)
    energy->cores[m] = problem->terms[0].factors[m].data;
  return energy;
}

START_TEST(the_rounded_problem_has_the_same_entries_and_misfit) {
  const double weight = 3;
  const train *h = exponent_of_case(_i);
  paper_system s = paper_system_new(test_pool, h, sizes, point);
  als_problem problem = paper_problem(test_pool, &s, weight, 1e-14);
  assert_equal_to_assembly(h, energy_of(&problem, h), problem.rhs, weight);

  train *u = exponent_of_case(_i);
  for (int64_t m = 0; m < MODES; m++)
    u->cores[m] = core_resized(test_pool, u->cores[m], sizes[m]);
  double square = 0;
  for (int64_t j = 0; j < h->spatial.rows; j++) {
    matrix x = matrix_beside(test_pool, matrix_rows(dense_coefficients(u), j, 1),
                             matrix_filled(test_pool, 1, 1, -1));
    matrix misfit = multiply(test_pool, NT, x, assembled(h, j));
    matrix_scale(misfit, weight);
    matrix_add(misfit, value_at(u, j, point), matrix_rows(dense_coefficients(s.point), j, 1));
    square += matrix_dot(misfit, misfit);
  }
  double exact = sqrt(comm_sum_of(test_context, square));
  ASSERT_NEAR(als_misfit(test_pool, &problem, u, sizes, 0), exact, 1e-11 * exact);
}
END_TEST

void add_tests(TCase *tests) {
  tcase_add_loop_test(tests, the_tt_form_has_the_stated_ranks_and_entries, 0, CASES);
  tcase_add_loop_test(tests, the_rounded_problem_has_the_same_entries_and_misfit, 0, CASES);
}
