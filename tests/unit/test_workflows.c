/* What the commands do, through the public interface, on a problem with closed forms. On an
 * interval, the first Fourier mode is the constant g = 0.9 / zeta(2), so kappa = exp(g y). */
#include "base/comm.h"
#include "io/output.h"
#include "settings/report.h"
#include "settings/settings.h"
#include "support/folder.h"
#include "support/harness.h"
#include "support/solve.h"
#include "support/trains.h"

#include <hdf5.h>
#include <unistd.h>

enum { NODES = 5 };
static const double SLOPE = 0.9 * 6 / (M_PI * M_PI);
static const double POINT[] = {0.8};

typedef struct {
  const char *folder, *path;
  exptt_report *report;
  exptt_mesh *mesh;
  exptt_train *h, *u;
} workflow;

static workflow begin(void) {
  workflow w = {.folder = shared_folder(), .report = report_new(test_pool)};
  w.path = pool_format(test_pool, "%s/out.h5", w.folder);
  const exptt_settings *settings = settings_from("mesh.shape=interval mesh.cells=4 field.modes=1");
  ASSERT_OK(exptt_mesh_create(test_context, settings, &w.mesh, w.report));
  ASSERT_OK(exptt_field_create(w.mesh, settings, &w.h, w.report));
  return w;
}

static void end(workflow *w) {
  exptt_train_destroy(&w->u);
  exptt_train_destroy(&w->h);
  exptt_mesh_destroy(&w->mesh);
  remove_folder(w->folder, w->path);
}

static double first_entry(const char *path, const char *name) {
  hid_t file = H5Fopen(path, H5F_ACC_RDONLY, H5P_DEFAULT), set = H5Dopen2(file, name, H5P_DEFAULT);
  double *values = NEW(test_pool, double, (int64_t)H5Dget_storage_size(set));
  ck_assert(H5Dread(set, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, values) >= 0);
  H5Dclose(set);
  H5Fclose(file);
  return values[0];
}

START_TEST(an_interrupted_exponential_resumes_and_fits_its_plan) {
  workflow w = begin();
  const exptt_settings *settings =
      settings_from(pool_format(test_pool, "method=galerkin tol=1e-8 checkpoint=%s", w.path));
  if (test_context->rank == test_context->size - 1)
    exptt_context_interrupt(test_context);
  ck_assert_int_eq(exptt_exp_resumable(w.h, settings, &w.u, NULL), EXPTT_INTERRUPTED);
  ck_assert_ptr_null(w.u);
  ASSERT_OK(exptt_exp_resumable(w.h, settings, &w.u, w.report));
  ck_assert(exptt_report_number(w.report, "resumed") == 1);
  for (int64_t j = 0; j < w.u->spatial.rows; j++)
    ASSERT_NEAR(value_at(w.u, j, POINT), exp(SLOPE * POINT[0]), 1e-7);

  /* At rank 1, a node's row is one number. */
  ASSERT_OK(exptt_exp_plan(w.h, settings, 1000000, w.report));
  ASSERT_NEAR(exptt_report_number(w.report, "parameters"), 1e6, 100);
  ck_assert(exptt_report_number(w.report, "memory.output_bytes") >= 8e6);
  end(&w);
}
END_TEST

START_TEST(an_output_spares_the_inputs_and_can_be_abandoned) {
  workflow w = begin();
  exptt_settings *settings = settings_copy(test_pool, NULL);
  ASSERT_OK(exptt_settings_set(settings, "output.file", w.path));
  const char *inputs[] = {"other.h5", pool_format(test_pool, "%s/./out.h5", w.folder)};
  ASSERT_OK(exptt_outputs_check(settings, inputs, 1));
  ASSERT_FAILS(exptt_outputs_check(settings, inputs, 2), EXPTT_BAD_INPUT, "the same file");
  pool *scratch = pool_new(test_pool);
  const output *file = output_begin(scratch, w.path);
  if (test_context->rank == test_context->size - 1)
    exptt_outputs_abandon(test_context);
  MPI_Barrier(test_context->comm);
  ck_assert(access(file->temporary, F_OK) != 0);
  pool_free(scratch);
  ASSERT_OK(exptt_train_write(w.h, w.path, NULL, NULL, NULL));
  end(&w);
}
END_TEST

START_TEST(a_file_keeps_its_mesh_and_gives_lognormal_moments) {
  workflow w = begin();
  ASSERT_OK(exptt_exp(w.h, settings_from("tol=1e-9"), &w.u, NULL));
  ASSERT_FAILS(exptt_output_check(test_context, pool_format(test_pool, "%s/no/u.h5", w.folder)),
               EXPTT_BAD_INPUT, "no/u.h5");
  ASSERT_OK(exptt_train_write(w.u, w.path, w.mesh, NULL, NULL));
  ASSERT_OK(exptt_output_check(test_context, w.path));
  exptt_report *stored = report_new(test_pool);
  ASSERT_OK(exptt_file_describe(test_context, w.path, stored));
  ck_assert(exptt_report_number(stored, "nodes") == NODES);
  ck_assert(exptt_report_number(stored, "mesh.cells") == NODES - 1);

  exptt_mesh_destroy(&w.mesh);
  ASSERT_OK(exptt_mesh_read(test_context, w.path, &w.mesh));
  ASSERT_OK(exptt_stats(w.u, w.mesh, w.path, NULL, NULL));
  double square = SLOPE * SLOPE;
  ASSERT_NEAR(first_entry(w.path, "mean"), exp(square / 2), 1e-8);
  ASSERT_NEAR(first_entry(w.path, "variance"), exp(square) * expm1(square), 1e-8);
  ck_assert(first_entry(w.path, "mesh/points") == 0);
  end(&w);
}
END_TEST

/* -(kappa w')' = 1 has the solution x (1 - x) / (2 kappa), and P1 is exact at the nodes. */
START_TEST(darcy_samples_survive_a_file) {
  workflow w = begin();
  const exptt_settings *settings = settings_from("darcy.samples=300 fit.tol=1e-4");
  exptt_samples *samples = NULL;
  ASSERT_OK(exptt_darcy_sample(w.mesh, w.h, settings, &samples));
  ASSERT_OK(exptt_samples_write(samples, w.path));
  exptt_samples_destroy(&samples);
  ASSERT_OK(exptt_samples_read(test_context, w.path, settings, &samples));
  ASSERT_OK(exptt_fit(samples, settings, &w.u, NULL));
  exptt_samples_destroy(&samples);
  for (int64_t j = 0; j < w.u->spatial.rows; j++) {
    double x = (double)(my_part(test_context, NODES).first + j) / (NODES - 1);
    ASSERT_NEAR(value_at(w.u, j, POINT), x * (1 - x) / 2 * exp(-SLOPE * POINT[0]), 2e-5);
  }
  end(&w);
}
END_TEST

/* Data d_j = g y + noise of variance s^2 give the mean g sum d / (J g^2 + s^2). */
START_TEST(a_table_of_data_gives_the_gaussian_posterior) {
  workflow w = begin();
  const char *data = text_file(w.folder, "data.csv", "value\n0.1\n0.2\n0.3\n0.4\n0.5\n");
  exptt_table *table = NULL;
  ASSERT_FAILS(exptt_table_read(test_context, data, 2, &table), EXPTT_BAD_INPUT, "data.csv");
  ASSERT_OK(exptt_table_read(test_context, data, 1, &table));
  int64_t rows = 0, columns = 0;
  const double *values = exptt_table_values(table, &rows, &columns);
  ck_assert(rows == NODES && columns == 1 && values[0] == 0.1 && values[4] == 0.5);
  exptt_table_destroy(&table);

  const exptt_settings *settings = settings_from(
      pool_format(test_pool, "likelihood.data=%s likelihood.sigma=0.5 posterior.samples=9", data));
  exptt_posterior *posterior = NULL;
  ASSERT_OK(exptt_misfit_read(w.h, NULL, settings, &w.u, NULL));
  ASSERT_OK(exptt_posterior_from_misfit(w.u, settings, &posterior, w.report));
  ASSERT_OK(exptt_posterior_write(posterior, w.path, settings, w.report));
  exptt_posterior_destroy(&posterior);
  double spread = NODES * SLOPE * SLOPE + 0.25;
  ASSERT_NEAR(first_entry(w.path, "mean"), SLOPE * 1.5 / spread, 1e-6);
  ASSERT_NEAR(first_entry(w.path, "covariance"), 0.25 / spread, 1e-6);
  remove_file(data);
  end(&w);
}
END_TEST

void add_tests(TCase *tests) {
  tcase_add_test(tests, an_interrupted_exponential_resumes_and_fits_its_plan);
  tcase_add_test(tests, an_output_spares_the_inputs_and_can_be_abandoned);
  tcase_add_test(tests, a_file_keeps_its_mesh_and_gives_lognormal_moments);
  tcase_add_test(tests, darcy_samples_survive_a_file);
  tcase_add_test(tests, a_table_of_data_gives_the_gaussian_posterior);
}
