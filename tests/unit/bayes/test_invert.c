/* Darcy samples and the inversion from the caller's arrays. On [0, 1] with kappa = exp(SLOPE
 * p_1(y)), linear elements give w = x (1 - x) / (2 kappa) at their nodes exactly. */
#include "base/comm.h"

#include "mesh/mesh.h"
#include "support/faults.h"
#include "support/harness.h"
#include "support/solve.h"
#include "support/trains.h"
#include "tt/train.h"

enum { POINTS = 5, SENSORS = 3 };
static const double SLOPE = 0.2, PLACES[POINTS] = {0, 0.2, 0.5, 0.9, 1};
static const double POSITIONS[SENSORS] = {0.9, 0.35, 0.5}, DATA[SENSORS] = {0.04, 0.09, 0.12};
/* w for kappa = 1; the second sensor lies midway between two nodes. */
static const double UNIT_W[SENSORS] = {0.045, (0.08 + 0.125) / 2, 0.125};
static const double DEVIATIONS[SENSORS] = {0.01, 0.02, 0.01};
static const double COVARIANCE[SENSORS][SENSORS] = {{2e-4, 1e-4, 0}, {1e-4, 1e-4, 0}, {0, 0, 1e-4}};

/* The last process brings it all. */
static exptt_mesh *interval(void) {
  const int64_t indices[] = {0, 1, 2, 3, 4}, ends[] = {2, 3, 1, 0, 3, 4, 1, 2};
  const exptt_cell_type types[] = {EXPTT_LINE, EXPTT_LINE, EXPTT_LINE, EXPTT_LINE};
  exptt_mesh_part part = {POINTS, 1, indices, PLACES, POINTS - 1, types, .cell_points = ends};
  exptt_mesh *mesh = NULL;
  ASSERT_OK(exptt_mesh_from_parts(
      test_context, test_context->rank + 1 == test_context->size ? &part : &(exptt_mesh_part){0},
      NULL, NULL, &mesh, NULL));
  pool_move(mesh->memory, test_pool);
  return mesh;
}

static train *exponent_in(exptt_basis basis) {
  return train_affine(test_pool, POINTS, NULL,
                      matrix_filled(test_pool, my_part(test_context, POINTS).count, 1, SLOPE),
                      &basis);
}

/* Of three processes, the first brings none. */
static exptt_sensors my_sensors(int64_t noise_columns) {
  int idle = test_context->size / 3;
  if (test_context->rank < idle)
    return (exptt_sensors){0};
  range mine = range_part(SENSORS, test_context->size - idle, test_context->rank - idle);
  const double *noise = noise_columns == 1 ? DEVIATIONS + mine.first : COVARIANCE[mine.first];
  return (exptt_sensors){mine.count,    1,    POSITIONS + mine.first, DATA + mine.first,
                         noise_columns, noise};
}

START_TEST(samples_at_sensors_are_exact) {
  exptt_sensors sensors = my_sensors(0);
  exptt_samples *samples = NULL;
  ASSERT_OK(exptt_darcy_sample_at(interval(), exponent_in(EXPTT_HERMITE), &sensors,
                                  settings_from("darcy.samples=7"), &samples));
  int64_t count = 0, modes = 0, nodes = 0;
  const double *y = exptt_samples_points(samples, &count, &modes),
               *w = exptt_samples_values(samples, &nodes);
  ck_assert(count == 7 && modes == 1 && nodes == SENSORS);
  range mine = my_part(test_context, SENSORS);
  for (int64_t i = 0; i < count; i++)
    for (int64_t j = 0; j < mine.count; j++)
      ASSERT_NEAR(w[i * mine.count + j], UNIT_W[mine.first + j] * exp(-SLOPE * y[i]), 1e-15);
  exptt_samples_destroy(&samples);
}

/* The squared misfit for the noise of case 0 (10% of each datum), 1 (DEVIATIONS) and 2
 * (COVARIANCE). */
static double squared_misfit(int noise, double kappa) {
  double r[SENSORS], sum = 0;
  for (int j = 0; j < SENSORS; j++) {
    r[j] = UNIT_W[j] / kappa - DATA[j];
    sum += pow(r[j] / (noise == 0 ? 0.1 * DATA[j] : DEVIATIONS[j]), 2);
  }
  return noise < 2 ? sum : 1e4 * (pow(r[0] - r[1], 2) + r[1] * r[1] + r[2] * r[2]);
}

START_TEST(the_posterior_matches_quadrature) {
  enum { STEPS = 20000 };
  bool uniform = _i == 1;
  double end = uniform ? 1 : 8, step = 2 * end / STEPS, sums[3] = {0};
  for (int i = 0; i < STEPS; i++) {
    double y = (i + 0.5) * step - end, prior = uniform ? 0.5 : exp(-y * y / 2) / sqrt(2 * M_PI);
    for (int k = 0; k < 3; k++)
      sums[k] += step * prior * pow(y, k) *
                 exp(-squared_misfit(_i, exp(SLOPE * y * (uniform ? sqrt(3) : 1))) / 2);
  }
  exptt_sensors sensors = my_sensors(_i == 2 ? SENSORS : _i);
  exptt_posterior *posterior = NULL;
  exptt_report *report = report_new(test_pool);
  ASSERT_OK(exptt_invert(
      test_context, interval(), exponent_in(uniform ? EXPTT_LEGENDRE : EXPTT_HERMITE), &sensors,
      settings_from("posterior.model_tol=2e-4 likelihood.relative_sigma=0.1"), &posterior, report));
  double mean = sums[1] / sums[0];
  ASSERT_NEAR(exptt_report_number(report, "log_evidence"), log(sums[0]), 1e-4);
  ASSERT_NEAR(*exptt_report_array(report, "mean", NULL), mean, 1e-4);
  ASSERT_NEAR(*exptt_report_array(report, "covariance", NULL), sums[2] / sums[0] - mean * mean,
              1e-4);
  exptt_posterior_destroy(&posterior);
}

START_TEST(samples_need_neither_the_mesh_nor_the_exponent) {
  enum { SAMPLES = 3000 };
  exptt_sensors sensors = my_sensors(1);
  exptt_mesh *mesh = interval();
  train *h = exponent_in(EXPTT_HERMITE);
  exptt_posterior *posterior = NULL;
  exptt_report *report = report_new(test_pool);
  const exptt_settings *settings = settings_from(_i ? "posterior.surrogate=reduced" : "");
  ASSERT_OK(exptt_invert(test_context, mesh, h, &sensors, settings, &posterior, report));
  exptt_mesh_destroy(&mesh);
  exptt_train_destroy(&h);
  double *y = NEW(test_pool, double, SAMPLES), sum = 0;
  ASSERT_OK(exptt_posterior_sample(posterior, SAMPLES, settings, y, NULL, NULL));
  for (int64_t i = 0; i < my_part(test_context, SAMPLES).count; i++)
    sum += y[i] / SAMPLES;
  ASSERT_NEAR(comm_sum_of(test_context, sum), *exptt_report_array(report, "mean", NULL),
              4 * sqrt(*exptt_report_array(report, "covariance", NULL) / SAMPLES));
  exptt_posterior_destroy(&posterior);
}

static exptt_status invert(const exptt_sensors *sensors, const char *words, exptt_report *report) {
  exptt_posterior *posterior = NULL;
  exptt_status status = exptt_invert(test_context, interval(), exponent_in(EXPTT_HERMITE), sensors,
                                     settings_from(words), &posterior, report);
  ck_assert((posterior != NULL) == (status == EXPTT_NOT_CONVERGED || status == EXPTT_OK));
  exptt_posterior_destroy(&posterior);
  return status;
}

START_TEST(too_few_samples_are_no_success) {
  exptt_sensors sensors = my_sensors(1);
  exptt_report *report = report_new(test_pool);
  ASSERT_FAILS(invert(&sensors, "posterior.model_tol=1e-8 posterior.max_samples=8192", report),
               EXPTT_NOT_CONVERGED, "posterior.model_tol 1e-08 was not met");
  ck_assert(exptt_report_number(report, "converged") == 0);
}

START_TEST(bad_sensors_on_one_process_are_refused_on_all) {
  static const char *const causes[] = {"outside the mesh", "NaN",
                                       "must be positive", "array is null",
                                       "noise_columns is", "fit.basis is legendre"};
  exptt_sensors sensors = my_sensors(1);
  const double outside[] = {2, 2, 2}, missing[] = {NAN, 0, 0}, zeros[SENSORS] = {0};
  if (test_context->rank + 1 == test_context->size) {
    sensors.positions = _i == 0 ? outside : sensors.positions;
    sensors.data = _i == 1 ? missing : _i == 3 ? NULL : sensors.data;
    sensors.noise = _i == 2 ? zeros : sensors.noise;
    sensors.noise_columns = _i == 4 ? 2 : 1;
  }
  ASSERT_FAILS(invert(&sensors, _i == 5 ? "fit.basis=legendre" : "", NULL), EXPTT_BAD_INPUT,
               causes[_i]);
}

START_TEST(sensors_on_some_processes_alone_are_refused) {
  exptt_sensors sensors = my_sensors(1);
  ASSERT_FAILS(invert(is_root(test_context) ? NULL : &sensors, "", NULL), EXPTT_BAD_INPUT,
               test_context->size > 1 ? "sensors is null on process 0" : "likelihood.data");
}

START_TEST(memory_that_fails_in_any_step_fails_all) {
  exptt_sensors sensors = my_sensors(1);
  const exptt_mesh *mesh = interval();
  const exptt_settings *settings = settings_from("field.modes=1 posterior.surrogate=reduced");
  exptt_posterior *posterior = NULL;
  int64_t before = allocations_made();
  ASSERT_OK(exptt_invert(test_context, mesh, NULL, &sensors, settings, &posterior, NULL));
  exptt_posterior_destroy(&posterior);
  double total = comm_root_value(test_context, (double)(allocations_made() - before));
  for (int i = 1; i < 16; i++) {
    fail_allocation_after(is_root(test_context) ? (int64_t)pow(total, i / 16.0) : -1);
    exptt_status status =
        exptt_invert(test_context, mesh, NULL, &sensors, settings, &posterior, NULL);
    fail_allocation_after(-1);
    ASSERT_FAILS(status, EXPTT_FAILURE, "memory");
  }
}

void add_tests(TCase *tests) {
  tcase_add_test(tests, samples_at_sensors_are_exact);
  tcase_add_loop_test(tests, the_posterior_matches_quadrature, 0, 3);
  tcase_add_loop_test(tests, samples_need_neither_the_mesh_nor_the_exponent, 0, 2);
  tcase_add_test(tests, too_few_samples_are_no_success);
  tcase_add_loop_test(tests, bad_sensors_on_one_process_are_refused_on_all, 0, 6);
  tcase_add_test(tests, sensors_on_some_processes_alone_are_refused);
  tcase_add_test(tests, memory_that_fails_in_any_step_fails_all);
}
