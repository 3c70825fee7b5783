/* The public flow functions and the reduced model, against closed forms and exact solves. */
#include "base/comm.h"
#include "fit/samples.h"
#include "flow/reduced.h"
#include "mesh/shapes.h"
#include "support/folder.h"
#include "support/harness.h"
#include "support/solve.h"
#include "support/trains.h"
#include "tt/algebra.h"
#include "tt/evaluate.h"
#include "tt/rows.h"

static const char CELL[] = "boundary.left.head=1 boundary.right.head=0";

/* sum_m cos(2 m x_1 + x_2) p_1(y_m) / (2 m), at the mesh's points. */
static train *waves(const exptt_mesh *mesh, exptt_basis basis) {
  matrix slopes = matrix_unset(test_pool, mesh->points.rows, 3);
  for (int64_t j = 0; j < slopes.rows; j++)
    for (int m = 1; m <= slopes.cols; m++)
      AT(slopes, j, m - 1) =
          cos(2 * m * AT(mesh->points, j, 0) + AT(mesh->points, j, mesh->points.cols - 1)) /
          (basis == EXPTT_LAGUERRE ? 8 * m : 2 * m);
  return train_affine(test_pool, mesh->point_count, NULL, slopes,
                      (exptt_basis[]){basis, basis, basis});
}

static exptt_flow *solved(const exptt_mesh *mesh, const train *h, const char *words,
                          exptt_report *report) {
  exptt_flow *flow = NULL;
  ASSERT_OK(exptt_flow_solve(mesh, h, settings_from(words), &flow, report));
  return flow;
}

/* What solver.tol bounds, on the samples of exptt_darcy_sample. */
static double sampled_error(const exptt_mesh *mesh, const train *h, const train *head,
                            const char *words) {
  exptt_samples *s = NULL;
  ASSERT_OK(exptt_darcy_sample(mesh, h, settings_from(words), &s));
  pool_move(s->memory, test_pool);
  matrix values = matrix_unset(test_pool, s->points.rows, head->spatial.rows);
  train_evaluate(test_pool, head, s->points, values);
  matrix_add(values, -1, s->values);
  matrix ones = matrix_filled(test_pool, values.rows, 1, 1 / sqrt((double)values.rows));
  gemm(NN, -1, ones, multiply(test_pool, TN, ones, s->values), 1, s->values);
  return sqrt(comm_sum_of(test_context, matrix_dot(values, values)) /
              comm_sum_of(test_context, matrix_dot(s->values, s->values)));
}

/* The three bases, and then an exponent that is not affine. */
START_TEST(the_head_meets_its_tolerance_for_any_exponent) {
  const exptt_mesh *mesh = mesh_of_shape(test_pool, "square", 6, _i % 2);
  const train *h = waves(mesh, _i < BASIS_COUNT ? (exptt_basis)_i : EXPTT_HERMITE);
  if (_i == BASIS_COUNT)
    h = train_sum(test_pool, 1, h, -0.05, train_product(test_pool, h, h));
  const char *words = pool_format(test_pool, "%s darcy.source=2 tol=3e-3", CELL);
  exptt_report *report = report_new(test_pool);
  exptt_flow *flow = solved(mesh, h, words, report);
  double error = sampled_error(mesh, h, exptt_flow_head(flow), words);
  ASSERT_AT_MOST(error, 3e-3);
  ASSERT_NEAR(log2(exptt_report_number(report, "sampled_error") / error), 0, 1);
  ASSERT_NEAR(exptt_report_number(report, "outflow.left.mean") +
                  exptt_report_number(report, "outflow.right.mean"),
              2, 1e-10);
  ck_assert_str_eq(exptt_report_name(report, "outlets", 1), "right");
  ck_assert_ptr_null(exptt_report_name(report, "outlets", 2));
  ck_assert_ptr_null(exptt_flow_outflows(flow));
  exptt_flow_destroy(&flow);
}

START_TEST(the_outflow_of_an_interval_is_the_harmonic_mean) {
  enum { CELLS = 12 };
  const exptt_mesh *mesh = mesh_of_shape(test_pool, "interval", CELLS, true);
  const train *h = waves(mesh, EXPTT_HERMITE);
  exptt_flow *flow = solved(mesh, h,
                            pool_format(test_pool, "%s darcy.samples=20 flow.method=%s", CELL,
                                        _i ? "sampling" : "train tol=1e-4"),
                            NULL);
  const exptt_samples *s = exptt_flow_outflows(flow);
  matrix outflows = comm_gather_rows(test_pool, matrix_transposed(test_pool, s->values));
  matrix exponents = matrix_unset(test_pool, 20, CELLS + 1);
  train_evaluate(test_pool, train_gathered(test_pool, h), s->points, exponents);
  for (int64_t i = 0; i < exponents.rows; i++) {
    double resistance = 0;
    for (int c = 0; c < CELLS; c++)
      resistance += 2 / (exp(AT(exponents, i, c)) + exp(AT(exponents, i, c + 1))) / CELLS;
    ASSERT_NEAR(AT(outflows, 1, i) * resistance, 1, _i ? 1e-12 : 1e-4);
    ASSERT_NEAR(AT(outflows, 0, i) * resistance, -1, _i ? 1e-12 : 1e-4);
  }
  exptt_flow_destroy(&flow);
}

/* For kappa = exp(y), the nodal values are exactly exp(-y) x (1 - x) / 2. */
START_TEST(both_methods_give_the_moments_of_the_closed_form) {
  const exptt_mesh *mesh = mesh_of_shape(test_pool, "interval", 4, true);
  const train *h =
      train_affine(test_pool, 5, NULL, matrix_filled(test_pool, mesh->points.rows, 1, 1), NULL);
  const char *words = _i ? "flow.method=sampling tol=1e-3" : "tol=1e-3";
  exptt_report *report = report_new(test_pool);
  ASSERT_OK(exptt_flow_plan(mesh, h, settings_from(words), report));
  ck_assert_str_eq(exptt_report_text(report, "method"), _i ? "sampling" : "train");
  exptt_flow *flow = solved(mesh, h, words, report);
  matrix moments = matrix_unset(test_pool, mesh->points.rows, 3);
  ASSERT_OK(exptt_flow_moments(flow, moments.data));
  for (int64_t j = 0; j < moments.rows; j++) {
    double x = mesh->points.data[j], shape = x * (1 - x) / 2,
           variance = M_E * (M_E - 1) * shape * shape;
    ASSERT_NEAR(AT(moments, j, 0), sqrt(M_E) * shape, 1e-3 * sqrt(variance) + 1e-15);
    ASSERT_NEAR(AT(moments, j, 1), variance, (_i ? 0.1 : 0.002) * variance + 1e-20);
  }
  const char *folder = shared_folder(), *path = pool_format(test_pool, "%s/head.h5", folder);
  ASSERT_OK(exptt_flow_write(flow, path, mesh, NULL, report));
  remove_folder(folder, path);
  exptt_flow_destroy(&flow);
}

START_TEST(samples_keep_their_mesh) {
  const exptt_mesh *mesh = mesh_of_shape(test_pool, "square", 3, true);
  exptt_samples *s = NULL;
  ASSERT_OK(
      exptt_darcy_sample(mesh, waves(mesh, EXPTT_HERMITE), settings_from("darcy.samples=3"), &s));
  const char *folder = shared_folder(), *path = pool_format(test_pool, "%s/samples.h5", folder);
  exptt_mesh *found = NULL;
  ASSERT_OK(exptt_samples_write_with_mesh(s, path, mesh));
  ASSERT_OK(exptt_samples_read_mesh(s, path, &found));
  ck_assert(found->point_count == 16 && found->cell_count == 18 && found->groups.count == 4);
  exptt_mesh_destroy(&found);
  exptt_samples_destroy(&s);
  remove_folder(folder, path);
}

START_TEST(a_reduced_model_becomes_exact_where_it_is_improved) {
  const exptt_mesh *mesh = mesh_of_shape(test_pool, "square", 8, true);
  const train *h = waves(mesh, EXPTT_HERMITE);
  exptt_settings *settings = settings_from(pool_format(test_pool, "%s darcy.samples=5", CELL));
  double positions[] = {0.3, 0.41, 0.77, 0.9};
  exptt_sensors given = {is_root(test_context) ? 2 : 0, 2, .positions = positions};
  exptt_samples *s = NULL;
  ASSERT_OK(exptt_darcy_sample_at(mesh, h, &given, settings, &s));
  pool_move(s->memory, test_pool);
  flow_conditions c = conditions_from(test_pool, mesh, settings);
  reduced_model *model =
      reduced_new(test_pool,
                  problem_new(test_pool, mesh, log_field_at_nodes(test_pool, mesh, h), &c, settings,
                              ROUGH_CORRECTIONS),
                  1e-2, 0);
  weighted_points points = {s->points, matrix_filled(test_pool, 1, 5, 1).data};
  for (int round = 0; round < 12; round++) {
    reduced_trial trial = reduced_try(test_pool, model, points);
    reduced_improve(model, &trial, 1e-8);
  }
  sensor_set sensors = locate_sensors(test_pool, mesh, matrix_view(positions, 2, 2), "", "sensor");
  matrix coordinates = matrix_beside(test_pool, matrix_filled(test_pool, 5, 1, 1),
                                     reduced_coordinates(test_pool, model, s->points));
  matrix heads =
      multiply(test_pool, NT, coordinates, reduced_sensor_rows(test_pool, model, &sensors));
  matrix_add(s->values, -1, matrix_cols(heads, my_part(test_context, 2).first, s->values.cols));
  ASSERT_AT_MOST(matrix_largest(s->values), 1e-8);
}

void add_tests(TCase *tests) {
  tcase_add_loop_test(tests, the_head_meets_its_tolerance_for_any_exponent, 0, BASIS_COUNT + 1);
  tcase_add_loop_test(tests, the_outflow_of_an_interval_is_the_harmonic_mean, 0, 2);
  tcase_add_loop_test(tests, both_methods_give_the_moments_of_the_closed_form, 0, 2);
  tcase_add_test(tests, samples_keep_their_mesh);
  tcase_add_test(tests, a_reduced_model_becomes_exact_where_it_is_improved);
}
