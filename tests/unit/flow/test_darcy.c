/* The finite-element solver, sensors, and samples of the solution. */
#include "base/comm.h"
#include "base/random.h"
#include "fit/samples.h"
#include "flow/darcy.h"
#include "mesh/geometry.h"
#include "mesh/sensors.h"
#include "mesh/shapes.h"
#include "support/harness.h"
#include "support/solve.h"

typedef struct {
  const char *shape;
  bool simplices;
  int64_t cells;
} mesh_case;

static const mesh_case meshes[] = {{"interval", true, 16}, {"square", true, 16},
                                   {"square", false, 16},  {"l-shape", true, 16},
                                   {"cube", true, 8},      {"cube", false, 8}};

/* Bent, so that no symmetry helps, and boxes are no parallelograms. */
static exptt_mesh *bent_mesh(mesh_case c, int64_t cells) {
  exptt_mesh *mesh = mesh_of_shape(test_pool, c.shape, cells, c.simplices);
  for (int64_t j = 0; j < mesh->points.rows; j++) {
    double *x = matrix_row(mesh->points, j);
    x[0] += 0.2 * x[0] * x[mesh->points.cols - 1];
  }
  return mesh;
}

/* s = x_1 + 2 x_2 + 3 x_3; `square` becomes |grad s|^2. */
static double slanted(matrix points, int64_t j, double *square) {
  const double slopes[] = {1, 2, 3};
  *square = vector_dot(slopes, slopes, points.cols);
  return vector_dot(slopes, matrix_row(points, j), points.cols);
}

/* The L2 norm of the nodal error, for w = sin s and kappa = exp(s / 2). */
static double manufactured_error(const exptt_mesh *mesh) {
  const exptt_mesh *whole = gather_linear_mesh(test_pool, mesh, "");
  matrix given = matrix_unset(test_pool, 4, whole->point_count);
  double *kappa = matrix_row(given, 0), *f = matrix_row(given, 1), *exact = matrix_row(given, 2);
  for (int64_t j = 0; j < whole->point_count; j++) {
    double square = 0, s = slanted(whole->points, j, &square);
    kappa[j] = exp(s / 2);
    exact[j] = sin(s);
    f[j] = square * kappa[j] * (sin(s) - cos(s) / 2);
  }
  darcy_solver *solver = darcy_new(test_pool, whole, f, exact);
  ck_assert(darcy_solve(solver, kappa, matrix_row(given, 3)));
  const double *weights = mesh_rule(test_pool, mesh).weights;
  range mine = my_part(test_context, mesh->point_count);
  double sum = 0;
  for (int64_t j = 0; j < mine.count; j++)
    sum += weights[j] * pow(AT(given, 3, mine.first + j) - exact[mine.first + j], 2);
  return sqrt(comm_sum_of(test_context, sum));
}

START_TEST(converges_at_second_order) {
  double coarse = manufactured_error(bent_mesh(meshes[_i], meshes[_i].cells));
  double fine = manufactured_error(bent_mesh(meshes[_i], 2 * meshes[_i].cells));
  ASSERT_NEAR(log2(coarse / fine), 2, 0.1);
  ASSERT_AT_MOST(fine, 0.01);
}

START_TEST(a_failed_solve_leaves_the_solver_usable) {
  const exptt_mesh *whole = mesh_gather(test_pool, mesh_of_shape(test_pool, "interval", 4, true));
  double ones[] = {1, 1, 1, 1, 1}, zeros[5] = {0}, w[5];
  darcy_solver *solver = darcy_new(test_pool, whole, ones, zeros);
  ck_assert(!darcy_solve(solver, (double[]){1, 1, -9, 1, 1}, w));
  ck_assert(!darcy_solve(solver, (double[]){1, 1, INFINITY, 1, 1}, w));
  ck_assert(!darcy_solve(solver, zeros, w));
  ck_assert(darcy_solve(solver, ones, w));
  ASSERT_NEAR(w[2], 0.125, 1e-15); /* x (1 - x) / 2 */
}

START_TEST(sensors_reproduce_the_coordinates) {
  const exptt_mesh *whole = mesh_gather(test_pool, bent_mesh(meshes[_i], 4));
  random_stream stream = random_open(1, "test", _i);
  matrix positions = matrix_zeros(test_pool, 20, whole->points.cols); /* the first is a corner */
  for (int64_t i = positions.cols; i < positions.rows * positions.cols; i++)
    positions.data[i] = random_uniform(&stream) / 2;
  sensor_set sensors = locate_sensors(test_pool, whole, positions, "");
  matrix found = sensor_rows(test_pool, &sensors, whole->points, (range){0, whole->point_count});
  matrix_add(found, -1, positions);
  ASSERT_AT_MOST(matrix_largest(found), 1e-14);
  for (int64_t s = 0; s < sensors.count; s++)
    for (int i = 0; i < CORNER_LIMIT; i++)
      ASSERT_AT_MOST(-sensors.items[s].weights[i], 1e-4);
}

/* For kappa = exp(y), the nodal values are exactly 2 - x + 3 exp(-y) x (1 - x) / 2. */
START_TEST(samples_follow_the_closed_form) {
  const exptt_mesh *mesh = mesh_of_shape(test_pool, "interval", 4, true);
  range mine = my_part(test_context, 5);
  const train *h =
      train_affine(test_pool, 5, NULL, matrix_filled(test_pool, mine.count, 1, 1), NULL);
  exptt_settings *settings = settings_from("darcy.samples=301 darcy.source=3");
  ASSERT_OK(exptt_settings_set(settings, "darcy.boundary", "2 -1"));
  exptt_samples *s = NULL;
  ASSERT_OK(exptt_darcy_sample(mesh, h, settings, &s));
  pool_move(s->memory, test_pool);
  for (int64_t i = 0; i < 301; i++)
    for (int64_t j = 0; j < mine.count; j++) {
      double x = (double)(mine.first + j) / 4;
      ASSERT_NEAR(AT(s->values, i, j), 2 - x + 1.5 * exp(-s->points.data[i]) * x * (1 - x), 1e-12);
    }
}

void add_tests(TCase *tests) {
  tcase_add_loop_test(tests, converges_at_second_order, 0, LENGTH(meshes));
  tcase_add_test(tests, a_failed_solve_leaves_the_solver_usable);
  tcase_add_loop_test(tests, sensors_reproduce_the_coordinates, 0, LENGTH(meshes));
  tcase_add_test(tests, samples_follow_the_closed_form);
}
