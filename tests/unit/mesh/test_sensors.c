/* Positions in built-in meshes that are graded, flattened and turned, against their lattice. */
#include "base/comm.h"
#include "base/random.h"
#include "mesh/sensors.h"
#include "mesh/shapes.h"
#include "support/harness.h"

enum { CELLS = 12, POSITIONS = 900 };

/* From the unit cube, linear within each cell. The first cells are 1e5 times as short as the last.
 */
static void distort(matrix points, double flatness) {
  for (int64_t j = 0; j < points.rows; j++) {
    double *x = matrix_row(points, j), below = floor(x[0] * CELLS + 1e-9);
    x[0] = pow(3, below - CELLS) * (1 + 2 * (x[0] * CELLS - below));
    if (points.cols > 1) {
      double along = x[1], across = x[0] * flatness;
      x[0] = 0.6 * along - 0.8 * across;
      x[1] = 0.8 * along + 0.6 * across;
    }
  }
}

/* A third of the coordinates lie on faces, and some positions outside or twice. */
static matrix lattice_positions(int64_t axes) {
  random_stream stream = random_open(0, "positions", 0);
  matrix positions = matrix_unset(test_pool, POSITIONS, axes);
  for (int64_t i = 0; i < POSITIONS * axes; i++) {
    double line = floor((CELLS + 2) * random_uniform(&stream));
    positions.data[i] =
        (line - (random_uniform(&stream) < 1.0 / 3 ? 0 : 0.1 + 0.8 * random_uniform(&stream))) /
        CELLS;
  }
  for (int64_t s = 1; s < 20; s++)
    matrix_copy(matrix_rows(positions, s, 1), matrix_rows(positions, 0, 1));
  return positions;
}

/* The first box of the lattice that holds x, or -1. */
static int64_t first_box(const double *x, int64_t axes) {
  int64_t box = 0;
  for (int64_t axis = axes - 1; axis >= 0; axis--) {
    if (x[axis] < 0 || x[axis] > 1)
      return -1;
    box = box * CELLS + imax((int64_t)ceil(x[axis] * CELLS - 1e-9) - 1, 0);
  }
  return box;
}

START_TEST(a_position_is_found_in_the_first_cell_that_holds_it) {
  int64_t axes = _i % 3 + 1;
  exptt_mesh *mesh = mesh_of_shape(
      test_pool, (const char *[]){"interval", "square", "cube"}[axes - 1], CELLS, _i / 3 % 2);
  matrix plain = lattice_positions(axes), positions = matrix_clone(test_pool, plain);
  matrix lattice = matrix_clone(test_pool, mesh->points);
  if (_i >= 6) {
    distort(mesh->points, 0.1);
    distort(positions, 0.1);
  }
  sensor_set found = find_sensors(test_pool, mesh, positions);
  matrix back = sensor_rows(test_pool, &found, lattice, my_part(test_context, mesh->point_count));
  comm_sum_matrix(test_context, back);
  int64_t per_box = mesh->cell_count / llround(pow(CELLS, (double)axes));
  for (int64_t s = 0; s < POSITIONS; s++) {
    int64_t box = first_box(matrix_row(plain, s), axes);
    ck_assert_int_eq(found.items[s].cell < 0 ? -1 : found.items[s].cell / per_box, box);
    for (int64_t axis = 0; axis < axes && box >= 0; axis++)
      ASSERT_NEAR(AT(back, s, axis), AT(plain, s, axis), 1e-9);
  }
  ck_assert_int_eq(find_sensors(test_pool, mesh, matrix_rows(positions, 0, 0)).count, 0);
}
END_TEST

void add_tests(TCase *tests) {
  tcase_add_loop_test(tests, a_position_is_found_in_the_first_cell_that_holds_it, 0, 12);
}
