/* Affine trains. Every public function that takes a train gets a compact one here, which the test
 * program.structure enforces. */
#include "base/comm.h"
#include "settings/report.h"
#include "support/folder.h"
#include "support/harness.h"
#include "support/solve.h"
#include "support/trains.h"
#include "tt/affine.h"
#include "tt/algebra.h"
#include "tt/orthogonal.h"
#include "tt/terms.h"

enum { NODES = 5, MODES = 2 };

static train *whole(void) {
  return cosine_field(NODES, MODES, 0.3, 0.5);
}

/* As a field of many modes is. */
static train *compact(void) {
  train *t = whole();
  for (int64_t m = 0; m < t->modes; m++)
    t->cores[m].data = NULL;
  return t;
}

static double distance(const train *a, const train *b) {
  matrix difference = dense_coefficients(a);
  matrix_add(difference, -1, dense_coefficients(b));
  return comm_max_of(test_context, matrix_largest(difference));
}

START_TEST(the_rows_are_found_in_any_gauge) {
  train *h = cosine_field(NODES, 4, 0.3, 700);
  const train *gauges[] = {h, train_left_orthogonal(test_pool, h),
                           train_right_orthogonal(test_pool, h), train_sum(test_pool, 3, h, -2, h)};
  affine_rows rows = {0};
  ck_assert(train_affine_rows(test_pool, gauges[_i], &rows));
  ck_assert_int_eq(train_is_plain(gauges[_i]), _i == 0);
  matrix change = matrix_beside(test_pool, rows.mean, rows.slopes);
  matrix_add(change, -1, h->spatial);
  ASSERT_AT_MOST(matrix_largest(change), 1e-11);
}
END_TEST

START_TEST(a_slight_curvature_or_interaction_is_not_affine) {
  affine_rows rows = {0};
  train *h = whole();
  AT(core_slice(h->cores[0], 1), 2, 1) = 1e-9; /* y_1 y_2 */
  ck_assert(!train_affine_rows(test_pool, h, &rows));
  ck_assert(!train_affine_rows(test_pool,
                               sum_of_terms(3, (double[]){1, 1, 1e-9}, 3, EXPTT_LEGENDRE), &rows));
}
END_TEST

START_TEST(a_large_node_hides_no_curvature_at_another) {
  train *h = whole();
  affine_rows rows = {0};
  AT(core_slice(h->cores[0], 1), 2, 1) = 1e-6;
  if (is_root(test_context))
    AT(h->spatial, 0, 0) = 1e12;
  ck_assert(!train_affine_rows(test_pool, h, &rows));
}
END_TEST

static const exptt_mesh *interval(void) {
  exptt_mesh *mesh = NULL;
  ASSERT_OK(exptt_mesh_create(test_context, settings_from("mesh.shape=interval mesh.cells=4"),
                              &mesh, NULL));
  pool_move(*(pool **)mesh, test_pool);
  return mesh;
}

START_TEST(what_needs_no_cores_forms_none) {
  const train *h = compact();
  int64_t count = h->spatial.rows;
  double y[] = {0.7, -1.2}, values[NODES], means[NODES], exp_means[NODES];
  exptt_report *report = report_new(test_pool);
  exptt_samples *samples = NULL, *others = NULL;
  ck_assert(exptt_train_modes(h) == MODES && exptt_train_nodes(h) == NODES);
  ck_assert(exptt_train_spatial(h) == h->spatial.data && exptt_train_log_scale(h) == h->log_scale);
  ASSERT_OK(exptt_train_describe(h, report));
  ASSERT_OK(exptt_train_evaluate(h, 1, y, values));
  ASSERT_OK(exptt_train_moments(h, means, NULL, NULL, NULL));
  ASSERT_OK(exptt_train_exp_moments(h, exp_means, NULL, NULL, NULL));
  ASSERT_OK(exptt_stats(h, NULL, NULL, NULL, report));
  ASSERT_OK(exptt_darcy_sample(interval(), h, settings_from("darcy.samples=2"), &samples));
  ASSERT_OK(exptt_darcy_sample_at(interval(), h, NULL, settings_from("darcy.samples=2"), &others));
  exptt_samples_destroy(&samples);
  exptt_samples_destroy(&others);
  ASSERT_OK(exptt_darcy_sample_resumable(interval(), h, settings_from("darcy.samples=2"), &others));
  exptt_samples_destroy(&others);
  exptt_flow *flow = NULL;
  ASSERT_OK(exptt_flow_plan(interval(), h, NULL, NULL));
  ASSERT_OK(exptt_flow_solve(interval(), h, NULL, &flow, NULL));
  exptt_flow_destroy(&flow);
  const train *reference = whole();
  for (int64_t j = 0; j < count; j++) {
    ASSERT_NEAR(values[j], value_at(reference, j, y), 1e-15);
    ASSERT_NEAR(means[j], 0.5, 1e-15);
    ASSERT_NEAR(exp_means[j],
                exp(0.5 + (pow(AT(h->spatial, j, 1), 2) + pow(AT(h->spatial, j, 2), 2)) / 2),
                1e-14);
  }
  const char *folder = shared_folder(), *path = pool_format(test_pool, "%s/h.h5", folder);
  exptt_table *points = NULL;
  ASSERT_OK(exptt_table_read_points(h, text_file(folder, "h.h5", "y2,y1\n5,3\n"), &points));
  ck_assert(*exptt_table_values(points, NULL, NULL) == 3);
  exptt_table_destroy(&points);
  train *read = NULL;
  ASSERT_OK(
      exptt_train_write(h, path, NULL, _i ? settings_from("problem.kind=exponent") : NULL, NULL));
  ASSERT_OK(exptt_train_read(test_context, path, &read));
  ck_assert(distance(read, reference) == 0);
  exptt_train_destroy(&read);
  remove_folder(folder, path);
  ck_assert(!h->cores[0].data && !h->cores[1].data);
}
END_TEST

enum { RESULT_COUNT = 11 };

static exptt_status train_from(int function, const train *a, const train *b, train **result) {
  const char *folder = shared_folder(), *data = text_file(folder, "data.csv", "1\n1\n1\n1\n1\n");
  exptt_settings *settings = settings_from("tol=1e-3 likelihood.sigma=1");
  exptt_holonomic *sine = NULL;
  ASSERT_OK(exptt_settings_set(settings, "likelihood.data", data));
  ASSERT_OK(exptt_holonomic_named(test_context, "sin", &sine));
  exptt_status status =
      function == 0   ? exptt_train_sum(a, b, result)
      : function == 1 ? exptt_train_product(a, b, result)
      : function == 2 ? exptt_train_scale(a, 2, result)
      : function == 3 ? exptt_train_orthogonalize(a, result)
      : function == 4 ? exptt_train_round(a, 1e-3, result)
      : function == 5 ? exptt_exp(a, settings, result, NULL)
      : function == 6 ? exptt_exp_resumable(a, settings, result, NULL)
      : function == 7 ? exptt_apply(sine, a, settings, result, NULL)
      : function == 8 ? exptt_misfit_create(a, (double[NODES]){0}, 1, (double[]){1}, result, NULL)
      : function == 9 ? exptt_misfit_read(a, NULL, settings, result, NULL)
                      : exptt_log_likelihood(a, settings, result, NULL);
  exptt_holonomic_destroy(&sine);
  remove_folder(folder, data);
  return status;
}

START_TEST(a_compact_train_gives_the_train_that_a_whole_one_does) {
  train *ours = NULL, *reference = NULL;
  ASSERT_OK(train_from(_i, compact(), compact(), &ours));
  ASSERT_OK(train_from(_i, whole(), whole(), &reference));
  ck_assert(distance(ours, reference) == 0);
  exptt_train_destroy(&ours);
  exptt_train_destroy(&reference);
}
END_TEST

static train *sum_of_products(void) {
  train *t = train_new(test_pool, MODES, NODES);
  train_set_sum(t, matrix_view((double[]){0.02, -0.01, 0, 0.03}, 2, MODES));
  t->spatial = matrix_clone(t->memory, matrix_cols(whole()->spatial, 0, 2));
  return t;
}

START_TEST(a_sum_gives_the_train_that_its_cores_do) {
  train *ours = NULL, *reference = NULL, *sum = sum_of_products();
  const train *formed = train_clone(test_pool, train_formed(test_pool, sum));
  ASSERT_OK(train_from(_i, sum, sum, &ours));
  ASSERT_OK(train_from(_i, formed, formed, &reference));
  ck_assert(distance(ours, reference) == 0 && !sum->cores[0].data);
  exptt_train_destroy(&ours);
  exptt_train_destroy(&reference);
}
END_TEST

START_TEST(a_sum_is_judged_alike_after_its_cores_were_viewed) {
  train *sum = sum_of_products(), *h = whole();
  AT(core_slice(h->cores[0], 1), 2, 1) = 0.1; /* not affine, so the cores serve */
  exptt_report *before = report_new(test_pool), *after = report_new(test_pool);
  ASSERT_OK(exptt_check(h, sum, NULL, NULL, before));
  for (int64_t m = 0; m < MODES; m++)
    ASSERT_OK(exptt_train_core(sum, m, &(exptt_core){0}));
  ASSERT_OK(exptt_check(h, sum, NULL, NULL, after));
  ck_assert(exptt_report_number(before, "residual") == exptt_report_number(after, "residual"));
}
END_TEST

START_TEST(a_sum_is_an_exponent_of_a_flow_too) {
  exptt_samples *samples = NULL;
  ASSERT_OK(exptt_darcy_sample(interval(), sum_of_products(), settings_from("darcy.samples=2"),
                               &samples));
  ck_assert_ptr_nonnull(samples);
  exptt_samples_destroy(&samples);
}
END_TEST

enum { FIGURE_COUNT = 7 };

static double figure_from(int function, const train *a, const train *b) {
  const char *folder = shared_folder(),
             *data = text_file(folder, "data.csv", "0\n0.1\n0.1\n0.1\n0\n");
  exptt_settings *settings = settings_from("likelihood.sigma=1 darcy.samples=60 fit.tol=0.1");
  ASSERT_OK(exptt_settings_set(settings, "likelihood.data", data));
  exptt_report *report = report_new(test_pool);
  exptt_posterior *p = NULL;
  exptt_core view = {0};
  double value = 0, log_scale = 0;
  const char *keys[FIGURE_COUNT] = {
      NULL,           NULL,           "residual",    "memory.output_bytes",
      "log_evidence", "log_evidence", "log_evidence"};
  ASSERT_OK(function == 0   ? exptt_train_core(a, 1, &view)
            : function == 1 ? exptt_train_dot(a, b, &value, &log_scale)
            : function == 2 ? exptt_check(a, b, NULL, NULL, report)
            : function == 3 ? exptt_exp_plan(a, NULL, 0, report)
            : function == 4 ? exptt_posterior_create(a, NULL, &p, report)
            : function == 5
                ? exptt_posterior_from_misfit(a, NULL, &p, report)
                : exptt_invert(test_context, interval(), a, NULL, settings, &p, report));
  exptt_posterior_destroy(&p);
  remove_folder(folder, data);
  return keys[function] ? exptt_report_number(report, keys[function])
         : view.data    ? view.data[3]
                        : value;
}

START_TEST(a_compact_train_gives_the_figure_that_a_whole_one_does) {
  int64_t nodes = _i == 4 ? 1 : NODES; /* a log-likelihood has one */
  train *h = cosine_field(nodes, MODES, 0.3, 0.5), *bare = train_clone(test_pool, h);
  for (int64_t m = 0; m < MODES; m++)
    bare->cores[m].data = NULL;
  double reference = figure_from(_i, h, whole());
  ck_assert(reference != 0 && figure_from(_i, bare, compact()) == reference);
  ck_assert(!bare->cores[0].data); /* the caller's train is as it was */
}
END_TEST

void add_tests(TCase *tests) {
  tcase_add_loop_test(tests, the_rows_are_found_in_any_gauge, 0, 4);
  tcase_add_test(tests, a_slight_curvature_or_interaction_is_not_affine);
  tcase_add_test(tests, a_large_node_hides_no_curvature_at_another);
  tcase_add_loop_test(tests, what_needs_no_cores_forms_none, 0, 2);
  tcase_add_loop_test(tests, a_compact_train_gives_the_train_that_a_whole_one_does, 0,
                      RESULT_COUNT);
  tcase_add_test(tests, a_sum_is_judged_alike_after_its_cores_were_viewed);
  tcase_add_test(tests, a_sum_is_an_exponent_of_a_flow_too);
  tcase_add_loop_test(tests, a_sum_gives_the_train_that_its_cores_do, 0, RESULT_COUNT);
  tcase_add_loop_test(tests, a_compact_train_gives_the_figure_that_a_whole_one_does, 0,
                      FIGURE_COUNT);
}
