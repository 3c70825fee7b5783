/* The finite-element solver, sensors, and samples of the solution. */
#include "base/comm.h"
#include "base/random.h"
#include "fit/samples.h"
#include "flow/problem.h"
#include "linalg/multigrid.h"

#include "mesh/geometry.h"
#include "mesh/sensors.h"
#include "mesh/shapes.h"
#include "support/harness.h"
#include "support/solve.h"
#include "support/trains.h"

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

static flow_problem *problem_for(const exptt_mesh *mesh, const double *mean,
                                 const flow_conditions *c, const exptt_settings *settings) {
  matrix slopes =
      matrix_filled(test_pool, my_part(test_context, mesh_node_count(mesh)).count, 1, 1);
  const train *h = train_affine(test_pool, mesh_node_count(mesh), mean, slopes, NULL);
  return problem_new(test_pool, mesh, log_field_at_nodes(test_pool, mesh, h), c, settings,
                     EXACT_SOLVES);
}

static exptt_settings *solver_settings(bool by_multigrid) {
  return settings_from(by_multigrid && multigrid_is_available() ? "darcy.solver=multigrid"
                                                                : "darcy.solver=cholesky");
}

/* w = sin s and kappa = exp(s / 2). The inflow is given on the left, where x_1 = 0, and the head on
 * all other sides. Returns the L2 norm of the nodal error. */
static double manufactured_error(exptt_mesh *mesh, bool by_multigrid, bool on_cells) {
  exptt_settings *settings = solver_settings(by_multigrid);
  for (int64_t g = 0; g < mesh->groups.count; g++)
    ASSERT_OK(
        exptt_settings_set(settings,
                           settings_named_key(test_pool, "boundary", mesh->groups.items[g].name,
                                              g == 0 ? "flux" : "head"),
                           "1"));
  flow_conditions c = conditions_from(test_pool, mesh, settings);
  const double *weights = mesh_rule(test_pool, mesh).weights;
  double square = 0, sum = 0;
  for (int64_t j = 0; j < mesh->points.rows; j++) {
    double s = slanted(mesh->points, j, &square);
    c.heads[j] *= sin(s);
    c.loads[j] = exp(s / 2) * (weights[j] * square * (sin(s) - cos(s) / 2) - c.loads[j] * cos(s));
  }
  mesh->element = on_cells ? P0 : P1;
  matrix sites = mesh_node_places(test_pool, mesh);
  double *mean = NEW(test_pool, double, sites.rows);
  for (int64_t j = 0; j < sites.rows; j++)
    mean[j] = slanted(sites, j, &square) / 2;
  const flow_problem *p = problem_for(mesh, mean, &c, settings);
  matrix w =
      problem_solve(p, matrix_zeros(test_pool, 1, 1), 0, matrix_unset(test_pool, 1, c.outlets));
  problem_add_lift(p, w);
  w = piece_rows_to_source(test_pool, p->piece, w);
  for (int64_t j = 0; j < w.rows; j++)
    sum += weights[j] * pow(w.data[j] - sin(slanted(mesh->points, j, &square)), 2);
  return sqrt(comm_sum_of(test_context, sum));
}

START_TEST(mixed_boundaries_converge_at_second_order) {
  mesh_case c = meshes[_i / 2];
  double coarse = manufactured_error(bent_mesh(c, c.cells), _i % 2, _i % 2);
  double fine = manufactured_error(bent_mesh(c, 2 * c.cells), _i % 2, _i % 2);
  ASSERT_NEAR(log2(coarse / fine), 2, 0.1);
  ASSERT_AT_MOST(fine, 0.01);
}

/* The numbers of the points are scattered, so even blocks of them would each touch the whole mesh.
 */
START_TEST(pieces_are_compact_however_the_points_are_numbered) {
  const int64_t side = 41, points = side * side, stride = 997;
  exptt_mesh *mesh = mesh_of_shape(test_pool, "square", side - 1, true);
  int64_t *sources = NEW(test_pool, int64_t, points);
  for (int64_t j = 0; j < points; j++)
    sources[j * stride % points] = j;
  for (int64_t i = 0; i < mesh->my_cells.count * mesh->width; i++)
    mesh->cells[i] = mesh->cells[i] * stride % points;
  range mine = my_part(test_context, points);
  mesh->points = fetch_rows(test_pool, mesh->points, points, sources + mine.first, mine.count);
  const mesh_piece *piece = piece_new(test_pool, mesh, false);
  ck_assert_int_eq(piece->owned, mine.count);
  ck_assert_int_le(piece->local->point_count - piece->owned, 4 * side);
  matrix places = matrix_zeros(test_pool, piece->local->point_count, 2);
  matrix_copy(matrix_rows(places, 0, piece->owned),
              matrix_rows(piece->local->points, 0, piece->owned));
  piece_update_ghosts(piece, places);
  ck_assert_mem_eq(places.data, piece->local->points.data, sizeof(double) * 2 * places.rows);
  ck_assert_mem_eq(piece_rows_to_source(test_pool, piece, places).data, mesh->points.data,
                   sizeof(double) * 2 * mine.count);
}

static exptt_status try_solve(const flow_problem *p, double y) {
  COLLECTIVE_CALL(call, test_context);
  problem_solve(p, matrix_view((double[]){0, y}, 2, 1), 0, matrix_unset(call.memory, 2, 1));
  return call_end(&call);
}

START_TEST(a_failed_solve_leaves_the_solver_usable) {
  const exptt_mesh *mesh = mesh_of_shape(test_pool, "interval", 4, true);
  flow_conditions c = conditions_from(test_pool, mesh, NULL);
  const flow_problem *p = problem_for(mesh, NULL, &c, solver_settings(_i));
  ASSERT_FAILS(try_solve(p, 800), EXPTT_BAD_INPUT, "in sample 1 the coefficient");
  ASSERT_FAILS(try_solve(p, -800), EXPTT_BAD_INPUT, "in sample 1 the coefficient");
  ASSERT_OK(try_solve(p, 1));
}

START_TEST(sensors_reproduce_the_coordinates) {
  const exptt_mesh *mesh = bent_mesh(meshes[_i], 4), *whole = mesh_gather(test_pool, mesh);
  random_stream stream = random_open(1, "test", _i);
  matrix positions = matrix_zeros(test_pool, 20, whole->points.cols); /* the first is a corner */
  for (int64_t i = positions.cols; i < positions.rows * positions.cols; i++)
    positions.data[i] = random_uniform(&stream) / 2;
  sensor_set sensors = locate_sensors(test_pool, mesh, positions, "", "sensor");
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
  tcase_add_loop_test(tests, mixed_boundaries_converge_at_second_order, 0, 2 * LENGTH(meshes));
  tcase_add_test(tests, pieces_are_compact_however_the_points_are_numbered);
  tcase_add_loop_test(tests, a_failed_solve_leaves_the_solver_usable, 0, 2);
  tcase_add_loop_test(tests, sensors_reproduce_the_coordinates, 0, LENGTH(meshes));
  tcase_add_test(tests, samples_follow_the_closed_form);
}
