/* Karhunen-Loeve expansions, against known eigenvalues and each method against the others. */
#include "base/comm.h"
#include "base/random.h"
#include "basis/quadrature.h"
#include "field/correlation.h"
#include "field/field_input.h"
#include "field/pair_sum.h"
#include "field/proxy_sum.h"
#include "linalg/factor.h"

#include "mesh/geometry.h"
#include "support/harness.h"
#include "support/solve.h"

typedef struct {
  const exptt_mesh *mesh;
  matrix modes;
  const double *eigenvalues;
  const exptt_report *report;
} expansion;

/* `keys` is pairs of a key and its value, separated by blanks. */
static expansion expand(const char *keys) {
  exptt_settings *settings = settings_copy(test_pool, NULL);
  char *rest = NULL, *copy = pool_format(test_pool, "field.model kl %s", keys);
  for (char *key = strtok_r(copy, " ", &rest); key; key = strtok_r(NULL, " ", &rest))
    settings_assign(settings, key, strtok_r(NULL, " ", &rest), "", "");
  exptt_report *report = report_new(test_pool);
  exptt_mesh *mesh = NULL;
  ASSERT_OK(exptt_mesh_create(test_context, settings, &mesh, NULL));
  pool_move(mesh->memory, test_pool);
  matrix modes = field_modes(field_from_settings(test_pool, mesh, settings, report));
  return (expansion){mesh, modes, exptt_report_array(report, "kl_eigenvalues", NULL), report};
}

START_TEST(matern_functions_have_their_closed_forms) {
  correlation half = correlation_new(test_pool, MATERN, 0.5);
  correlation smooth = correlation_new(test_pool, MATERN, 2.5);
  correlation whole = correlation_new(test_pool, MATERN, 1);
  for (int i = -160; i < 30; i++) {
    double s = pow(1.3, i), x = sqrt(5) * s;
    ASSERT_NEAR(correlation_at(&half, s * s), exp(-s), 1e-14);
    ASSERT_NEAR(correlation_at(&smooth, s * s), (1 + x + x * x / 3) * exp(-x), 1e-14);
  }
  ASSERT_NEAR(correlation_at(&whole, 0.5), 0.6019072301972346, 1e-14); /* K_1(1) */
}
END_TEST

/* exp(-|x - z| / length) on [0, 1] has the eigenvalues 2 length / (1 + (w length)^2), where
 * w + 2 atan(w length) = (m + 1) pi. */
static double exponential_eigenvalue(double length, int m) {
  double w = 0;
  for (int step = 0; step < 200; step++)
    w -= (w + 2 * atan(w * length) - (m + 1) * M_PI) / (1 + 2 * length);
  return 2 * length / (1 + pow(w * length, 2));
}

/* Of exp(-(x - z)^2 / length^2) on [0, 1], by a Gauss rule that has converged to round-off. */
static double gaussian_eigenvalue(double length, int m) {
  quadrature rule = quadrature_new(test_pool, EXPTT_LEGENDRE, 40);
  matrix a = matrix_unset(test_pool, 40, 40);
  for (int64_t i = 0; i < 40; i++)
    for (int64_t k = 0; k < 40; k++)
      AT(a, i, k) = AT(rule.transform, i, 0) * AT(rule.transform, k, 0) *
                    exp(-pow((rule.points[i] - rule.points[k]) / 2 / length, 2));
  return factor_eigen(test_pool, a).values[39 - m];
}

static void assert_order(const char *keys, int cells, int order, int m, double exact) {
  double errors[2];
  for (int level = 0; level < 2; level++) {
    const char *all = pool_format(test_pool, "%s mesh.cells %d mesh.element P%d field.modes 4",
                                  keys, cells << level, order);
    errors[level] = fabs(expand(all).eigenvalues[m] / exact - 1);
  }
  ASSERT_AT_MOST(errors[1], 0.02);
  ASSERT_AT_MOST(errors[1] / errors[0], pow(2, order == P2 ? -3.7 : -1.85));
}

START_TEST(eigenvalues_converge_on_an_interval) {
  assert_order("mesh.shape interval field.covariance exponential field.length 0.4 field.variance 3",
               20, _i, 3, 3 * exponential_eigenvalue(0.4, 3));
}
END_TEST

START_TEST(eigenvalues_converge_on_the_square) {
  const char *keys =
      pool_format(test_pool, "field.length 0.5,0.7 mesh.cell_shape %s", _i / 3 ? "box" : "simplex");
  assert_order(keys, _i % 3 == P2 ? 3 : 7, _i % 3, 1,
               gaussian_eigenvalue(0.5, 1) * gaussian_eigenvalue(0.7, 0));
}
END_TEST

/* The squares and the cubes have repeated eigenvalues, which the last mode cuts through. The first
 * three lie on lattices, where the grid is exact. */
static const char *const problems[] = {
    "mesh.cells 15 mesh.cell_shape box field.length 0.4 field.modes 9",
    "mesh.cells 15 mesh.cell_shape box field.covariance exponential field.length 0.2 field.modes 2",
    "mesh.shape cube mesh.cells 5 mesh.cell_shape box field.covariance matern field.modes 6",
    "mesh.shape l-shape mesh.cells 6 mesh.element P2 field.covariance matern field.share 0.99",
    "mesh.shape cube mesh.cells 2 mesh.cell_shape box mesh.element P2 field.modes 3"};

START_TEST(all_methods_give_the_same_modes) {
  expansion dense = expand(pool_format(test_pool, "%s field.method dense", problems[_i / 2]));
  expansion other = expand(
      pool_format(test_pool, "%s field.method %s", problems[_i / 2], _i % 2 ? "grid" : "direct"));
  ck_assert_int_eq(other.modes.cols, dense.modes.cols);
  for (int64_t m = 0; m < dense.modes.cols; m++)
    ASSERT_NEAR(other.eigenvalues[m] / dense.eigenvalues[m], 1,
                _i % 2 && _i / 2 >= 3 ? 1e-4 : 1e-11);
  matrix_add(other.modes, -1, dense.modes);
  ASSERT_AT_MOST(matrix_largest(other.modes), _i % 2 ? 1e-4 : 1e-7);
  ASSERT_AT_MOST(exptt_report_number(dense.report, "field.mode_error"), 1e-12);
}
END_TEST

/* With all that stands above round-off, the modes give back the covariance. */
START_TEST(negative_eigenvalues_are_dropped) {
  expansion e =
      expand(pool_format(test_pool, "mesh.cells %d field.length 2 field.modes 75 field.variance 4",
                         (int[]){1, 12, 20}[_i % 3]));
  ck_assert_int_lt(e.modes.cols, 75);
  ck_assert(e.eigenvalues[e.modes.cols - 1] > 0);
  matrix covariance = multiply(test_pool, NT, e.modes, e.modes), x = e.mesh->points;
  for (int64_t i = 0; i < x.rows; i++)
    for (int64_t k = 0; k < x.rows; k++) {
      double distance = hypot(AT(x, i, 0) - AT(x, k, 0), AT(x, i, 1) - AT(x, k, 1));
      ASSERT_NEAR(AT(covariance, i, k), 4 * exp(-distance * distance / 4), 1e-10);
    }
}
END_TEST

START_TEST(a_share_takes_the_fewest_modes) {
  expansion e =
      expand("mesh.shape l-shape mesh.cells 26 field.covariance exponential field.length 0.3 "
             "field.share 0.87 field.method direct");
  const double *weights = mesh_rule(test_pool, e.mesh).weights;
  double held = 0;
  for (int64_t j = 0; j < e.modes.rows; j++)
    held += weights[j] * pow(matrix_norm(matrix_rows(e.modes, j, 1)), 2) / 0.75;
  held = comm_sum_of(test_context, held);
  ck_assert(e.modes.cols > 26 && held >= 0.87 &&
            held - e.eigenvalues[e.modes.cols - 1] / 0.75 < 0.87);
  ASSERT_NEAR(exptt_report_number(e.report, "field.truncation_error"), sqrt(1 - held), 1e-9);
}
END_TEST

START_TEST(proxies_give_the_sums_over_all_pairs) {
  correlation c = correlation_new(test_pool, EXPONENTIAL, 0);
  matrix points = matrix_unset(test_pool, 4000, _i), charges = matrix_unset(test_pool, 4000, 1);
  random_stream stream = random_open(0, "points", 0);
  for (int64_t j = 0; j < points.rows; j++) {
    for (int64_t axis = 0; axis < _i; axis++)
      AT(points, j, axis) = random_uniform(&stream) / (double)(1 + axis);
    AT(charges, j, 0) = (2 + sin(5 * AT(points, j, 0))) / 4000;
  }
  matrix targets = matrix_rows(points, 0, 20), sums = matrix_zeros(test_pool, 20, 1);
  add_own_sources(test_pool, &c, points, charges, targets, sums);
  matrix_scale(sums, -1);
  add_by_proxies(test_pool, &c, grid_spaced(box_around(test_context, points, (matrix){0}), 0.13),
                 points, charges, targets, sums);
  ASSERT_AT_MOST(matrix_largest(sums), _i < 3 ? 1e-8 : 1e-6);
}
END_TEST

START_TEST(a_plan_needs_no_large_mesh) {
  exptt_report *report = report_new(test_pool);
  ASSERT_OK(exptt_field_plan(test_context, settings_from("mesh.cells=50 dry_run=yes"), report));
  ck_assert(isnan(exptt_report_number(report, "memory.fits")));
  const char *huge = "mesh.cells=40000 field.modes=20 tol=1e-6";
  ASSERT_OK(exptt_field_plan(
      test_context, settings_from(pool_format(test_pool, "%s dry_run=yes", huge)), report));
  ASSERT_NEAR(exptt_report_number(report, "nodes"), 40001.0 * 40001, 1);
  /* The exponent alone has 21 numbers at each node. */
  ASSERT_AT_MOST(21 * 8 * 40001.0 * 40001 / test_context->size,
                 exptt_report_number(report, "memory.bytes_per_process"));
  if (exptt_report_number(report, "memory.fits") == 0)
    ASSERT_FAILS(exptt_field_plan(test_context, settings_from(huge), NULL), EXPTT_FAILURE,
                 "cannot fit");
}

void add_tests(TCase *tests) {
  tcase_add_test(tests, a_plan_needs_no_large_mesh);
  tcase_add_test(tests, matern_functions_have_their_closed_forms);
  tcase_add_loop_test(tests, eigenvalues_converge_on_an_interval, 0, 3);
  tcase_add_loop_test(tests, eigenvalues_converge_on_the_square, 0, 6);
  tcase_add_loop_test(tests, all_methods_give_the_same_modes, 0, 2 * LENGTH(problems));
  tcase_add_loop_test(tests, negative_eigenvalues_are_dropped, 0, 3);
  tcase_add_loop_test(tests, proxies_give_the_sums_over_all_pairs, 1, 4);
  tcase_add_test(tests, a_share_takes_the_fewest_modes);
}
