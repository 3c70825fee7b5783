/* The Galerkin pass, against closed forms and Gauss quadrature of exp(h). */
#include "base/comm.h"
#include "basis/exp_series.h"
#include "check/judge.h"
#include "exp/pass/factors.h"
#include "exp/pass/pass.h"
#include "exp/pass/paths.h"
#include "linalg/tall.h"
#include "support/harness.h"
#include "support/solve.h"
#include "support/trains.h"
#include "tt/algebra.h"

enum { MODES = 3, POINTS = 32 };

static matrix on_grid(const train *t, bool weighted) {
  train *values = train_clone(test_pool, t);
  for (int64_t m = 0; m < t->modes; m++) {
    core c = t->cores[m];
    quadrature rule = quadrature_new(test_pool, c.basis, POINTS);
    ck_assert_int_le(c.size, POINTS);
    values->cores[m] = core_mapped(test_pool,
                                   weighted ? quadrature_weighted(&rule, c.size)
                                            : quadrature_values(test_pool, &rule, c.size),
                                   c);
  }
  return dense_coefficients(values);
}

/* What the tolerance bounds. */
static double true_error(const train *u, const train *h) {
  matrix found = on_grid(u, true), exponents = on_grid(h, false);
  matrix roots = on_grid(train_constant(test_pool, h, 1), true);
  double sum = 0;
  for (int64_t j = 0; j < found.rows; j++) {
    double miss = 0, square = 0;
    for (int64_t q = 0; q < found.cols; q++) {
      double exact = AT(roots, j, q) * exp(AT(exponents, j, q));
      miss += pow(AT(found, j, q) - exact, 2);
      square += exact * exact;
    }
    sum += miss / square;
  }
  return sqrt(comm_sum_of(test_context, sum) / (double)h->nodes);
}

/* A field, or a scalar without nodes, minus `curvature` (p_1(y_1) + p_1(y_2) / 2 + ...)^2. */
static train *curved(int64_t nodes, double curvature, exptt_basis basis) {
  matrix a = matrix_unset(test_pool, MODES, MODES);
  for (int i = 0; i < MODES * MODES; i++)
    a.data[i] = -curvature / (double)((int64_t)(1 + i / MODES) * (1 + i % MODES));
  double amplitude = basis == EXPTT_LAGUERRE ? 0.1 : 0.6;
  train *h = quadratic_form(a, nodes > 0 ? NULL : (double[]){amplitude, -amplitude / 2, 0.1});
  if (nodes > 0)
    h = train_sum(test_pool, 1, cosine_field(nodes, MODES, amplitude, 2), 1, h);
  for (int m = 0; m < MODES; m++)
    h->cores[m].basis = basis;
  return h;
}

START_TEST(a_factor_is_the_series_of_its_exponential) {
  exptt_basis basis = (exptt_basis)_i;
  double slopes[] = {-2, -0.4, 0, 0.1, basis == EXPTT_LAGUERRE ? 0.3 : 2.5};
  matrix mine = my_rows(test_context, matrix_view(slopes, LENGTH(slopes), 1));
  core lines = core_zeros(test_pool, mine.rows, 2, 1, basis);
  matrix_copy(core_slice(lines, 1), mine);
  quadrature_cache *rules = quadrature_cache_new(test_pool);
  matrix factors = line_factors(test_pool, rules, lines, 1e-18, 0, 128);
  ck_assert_int_gt(factors.cols, 0);
  matrix exact = exp_series(test_pool, basis, mine, factors.cols + 20);
  matrix_add(exact, -1, factors);
  ASSERT_AT_MOST(matrix_norm(exact), 1e-8);
  ck_assert_int_eq(line_factors(test_pool, rules, lines, 1e-18, 0, 6).cols, 0);
}
END_TEST

START_TEST(a_pass_alone_meets_the_tolerance) {
  exptt_basis basis = (exptt_basis)(_i % 3);
  double curvature = _i / 3 % 2 == 0 ? 0 : basis == EXPTT_LAGUERRE ? 0.001 : 0.03;
  const train *h = curved((int64_t[]){0, 2, 70}[_i / 6], curvature, basis);
  solution s = solve_exp(h, "method=galerkin tol=1e-5 max_sweeps=0", EXPTT_OK);
  ASSERT_AT_MOST(true_error(s.u, h), 1e-5);
  ck_assert_str_eq(exptt_report_text(s.report, "method"), "galerkin");
}
END_TEST

/* With terms of degree 3, the series of a path reaches back over several of its terms. */
START_TEST(a_pass_follows_a_coupling_of_higher_degree_and_rank) {
  const train *h = random_train((train_recipe){9, MODES, 3, 4, 0.3, EXPTT_LEGENDRE, _i});
  solution s = solve_exp(h, "method=galerkin tol=1e-7 max_sweeps=0", EXPTT_OK);
  ASSERT_AT_MOST(true_error(s.u, h), 1e-7);
}
END_TEST

START_TEST(sweeps_go_on_where_the_coupling_is_strong) {
  const train *h = curved(0, 3, EXPTT_LEGENDRE);
  solution s = solve_exp(h, "method=galerkin tol=1e-3", EXPTT_OK);
  ck_assert(exptt_report_number(s.report, "sweeps") > 0);
  ASSERT_AT_MOST(true_error(s.u, h), 1e-3);
}
END_TEST

START_TEST(auto_takes_the_pass_for_a_weakly_coupled_field) {
  const train *h = curved(_i == 2 ? 0 : 70, _i == 1 ? 0.2 : 0.03, EXPTT_HERMITE);
  solution s = solve_exp(h, "tol=1e-4", EXPTT_OK);
  ck_assert_str_eq(exptt_report_text(s.report, "method"), _i == 0 ? "galerkin" : "cross");
  ASSERT_AT_MOST(true_error(s.u, h), 1e-4);
}
END_TEST

START_TEST(the_paths_of_a_scalar_are_spread_over_the_processes) {
  const exponent *e = exponent_prepare(test_pool, curved(0, 0.03, EXPTT_HERMITE));
  coupling_form form = pass_coupling(test_pool, e, 1e-6);
  ck_assert_int_eq(coupling_rank(&form), 1);
  path_set set =
      draw_paths(test_pool, e->rules, &form,
                 (path_plan){600, 1e-12, 40, 0, kd_points(test_pool, e->varying->spatial)});
  ck_assert_int_eq(set.roots.rows, 600 / test_context->size);
}
END_TEST

/* Under exp(2 (b y + a y^2)) rho, the variable is normal with the variance 1 / (1 - 4 a). */
START_TEST(the_weighted_paths_have_the_moments_of_their_law) {
  const exponent *e = exponent_prepare(test_pool, curved(0, 0.03, EXPTT_HERMITE));
  coupling_form form = pass_coupling(test_pool, e, 1e-6);
  path_set set =
      draw_paths(test_pool, e->rules, &form,
                 (path_plan){20000, 1e-12, 40, 1, kd_points(test_pool, e->varying->spatial)});
  double variance = 1 / 1.12, moments[2] = {0};
  for (int64_t s = 0; s < set.roots.rows; s++)
    for (int k = 0; k < 2; k++)
      moments[k] +=
          pow(set.roots.data[s], 2) * pow(set.steps[0].points.data[s] - 1.2 * variance, k + 1);
  comm_sum(test_context, moments, 2);
  ASSERT_NEAR(moments[0], 0, 0.03);
  ASSERT_NEAR(moments[1], variance, 0.04);
}
END_TEST

typedef struct {
  int64_t calls;
  core *cores; /* as they were after the first call */
} watcher;

static void watch(void *data, pass_state state) {
  watcher *w = data;
  ck_assert_int_le(state.open, MODES - ++w->calls);
  if (w->calls == 1)
    w->cores = pool_copy(test_pool, state.cores, MODES, sizeof(core));
}

START_TEST(a_pass_goes_on_from_its_first_core) {
  const train *h = curved(70, 0.03 * _i, EXPTT_HERMITE);
  const exponent *e = exponent_prepare(test_pool, h);
  solver_options options = solver_options_from(settings_from("seed=3"));
  coupling_form form = pass_coupling(test_pool, e, 1e-5);
  watcher w = {0};
  pass_state straight = {NEW(test_pool, core, MODES), MODES};
  ck_assert(
      galerkin_pass(test_pool, e->rules, &form, &options, (pass_goal){1e-5, watch, &w}, &straight));
  pass_state resumed = {w.cores, MODES - 1};
  ck_assert(
      galerkin_pass(test_pool, e->rules, &form, &options, (pass_goal){1e-5, NULL, NULL}, &resumed));
  ck_assert_ptr_eq(resumed.cores[MODES - 1].data, straight.cores[MODES - 1].data);
  /* The best rows leave of a far more accurate train what these cores do not span. */
  const train *exact = as_candidate(test_pool, solve_exp(h, "method=cross tol=1e-9", EXPTT_OK).u);
  train *u = train_with_cores(test_pool, h, resumed.cores);
  double log_scale = 0;
  u->spatial =
      multiply(test_pool, NN, exact->spatial, train_overlaps(test_pool, exact, u, &log_scale));
  for (int64_t j = 0; j < u->spatial.rows; j++)
    u->log_scale[j] = exact->log_scale[j] + log_scale;
  ASSERT_AT_MOST(true_error(u, h), 1.3e-5);
}
END_TEST

void add_tests(TCase *tests) {
  tcase_add_loop_test(tests, a_factor_is_the_series_of_its_exponential, 0, 3);
  tcase_add_loop_test(tests, a_pass_alone_meets_the_tolerance, 0, 18);
  tcase_add_loop_test(tests, a_pass_follows_a_coupling_of_higher_degree_and_rank, 0, 2);
  tcase_add_test(tests, sweeps_go_on_where_the_coupling_is_strong);
  tcase_add_loop_test(tests, auto_takes_the_pass_for_a_weakly_coupled_field, 0, 3);
  tcase_add_test(tests, the_paths_of_a_scalar_are_spread_over_the_processes);
  tcase_add_test(tests, the_weighted_paths_have_the_moments_of_their_law);
  tcase_add_loop_test(tests, a_pass_goes_on_from_its_first_core, 0, 2);
}
