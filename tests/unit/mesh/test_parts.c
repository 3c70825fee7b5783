/* Meshes from the caller's arrays, and rows between its distribution and the library's. */

#include "base/random.h"
#include "mesh/mesh.h"

#include "support/harness.h"
#include "support/solve.h"
#include "tt/train.h"

#include <exptt/flow.h>
#include <stdio.h>

/* A strip of [0, COLUMNS] x [0, 2]. Even columns are one quadrilateral, and odd ones two triangles.
 */
enum { COLUMNS = 5, POINTS = 2 * (COLUMNS + 1), CELLS = 7 };

typedef struct {
  exptt_mesh_part part;
  int64_t indices[POINTS], cell_points[4 * CELLS + 4], listed;
  double coordinates[POINTS][2], centroids[CELLS + 1][2];
  exptt_cell_type types[CELLS + 1];
} strip;

/* Beyond 2^53, where doubles cannot tell neighbours apart, and with one wide gap. */
static int64_t index_of(int64_t point) {
  return point == 0 ? 3 : (INT64_C(1) << 60) + point;
}

static void add_cell(strip *s, int64_t column, const char *corners) {
  double count = (double)strlen(corners);
  for (const char *corner = corners; *corner; corner++) {
    int64_t point = 2 * column + *corner - '0', x = point / 2;
    s->cell_points[s->listed++] = index_of(point);
    s->centroids[s->part.cells][0] += (double)x / count;
    s->centroids[s->part.cells][1] += 2 * (double)(point % 2) / count;
  }
  s->types[s->part.cells++] = count == 4 ? EXPTT_QUADRILATERAL : EXPTT_TRIANGLE;
}

/* Seed 0 gives the last process all points and the first all cells. Others scatter both, with
 * copies of points. */
static strip *strip_part(uint64_t seed) {
  strip *s = NEW(test_pool, strip, 1);
  s->part = (exptt_mesh_part){
      0, 2, s->indices, (double *)s->coordinates, 0, s->types, .cell_points = s->cell_points};
  random_stream stream = random_open(seed, "test", 0);
  uint64_t size = (uint64_t)test_context->size, rank = (uint64_t)test_context->rank;
  for (int64_t point = POINTS - 1; point >= 0; point--) {
    uint64_t owner = random_bits(&stream) % size, other = random_bits(&stream) % size;
    int64_t x = point / 2;
    if (seed == 0 ? rank + 1 < size : rank != owner && rank != other)
      continue;
    s->indices[s->part.points] = index_of(point);
    s->coordinates[s->part.points][0] = (double)x;
    s->coordinates[s->part.points++][1] = 2 * (double)(point % 2);
  }
  for (int64_t column = 0; column < COLUMNS; column++)
    for (int half = 0; half <= column % 2; half++)
      if (rank == (seed == 0 ? 0 : random_bits(&stream) % size))
        add_cell(s, column, column % 2 == 0 ? "0231" : half ? "031" : "023");
  return s;
}

START_TEST(nodes_come_back_at_the_callers_places) {
  const char *const elements[] = {"mesh.element=P0", "", "mesh.element=P2"};
  const int64_t totals[] = {CELLS, POINTS, 3 * (int64_t)(2 * COLUMNS + 1)};
  strip *s = strip_part(_i / 3);
  exptt_mesh *mesh = NULL;
  exptt_report *report = report_new(test_pool);
  int64_t nodes[POINTS] = {0}, count = _i % 3 == P0 ? s->part.cells : s->part.points;
  ASSERT_OK(exptt_mesh_from_parts(test_context, &s->part, settings_from(elements[_i % 3]), nodes,
                                  &mesh, report));
  ck_assert(exptt_mesh_nodes(mesh) == totals[_i % 3] && exptt_mesh_axes(mesh) == 2);
  ASSERT_NEAR(exptt_report_number(report, "mesh.measure"), 2 * COLUMNS, 1e-13);
  double held[6 * POINTS], places[POINTS][2];
  ASSERT_OK(exptt_mesh_coordinates(mesh, held));
  ASSERT_OK(exptt_context_fetch_rows(test_context, totals[_i % 3], 2, held, count, nodes,
                                     (double *)places));
  for (int64_t j = 0; j < count; j++) {
    ck_assert(_i % 3 == P0 || index_of(nodes[j]) == s->indices[j]);
    for (int axis = 0; axis < 2; axis++)
      ASSERT_NEAR(places[j][axis], (_i % 3 == P0 ? s->centroids : s->coordinates)[j][axis], 1e-14);
  }
  exptt_mesh_destroy(&mesh);
}

/* Every process brings both ends. With kappa = 1 and heads of 3 and 0, the outflow is 2 * 3 / 5. */
START_TEST(groups_name_zones_and_boundaries) {
  strip *s = strip_part(_i);
  int64_t zones[CELLS] = {0}, ends[] = {7, 9}, last = POINTS - 1;
  int64_t corners[] = {index_of(0),    index_of(1),        -1, -1,
                       index_of(last), index_of(last - 1), -1, -1};
  for (int64_t c = 0; c < s->part.cells; c++)
    zones[c] = s->types[c] == EXPTT_TRIANGLE ? 7 : 0;
  s->part.cell_groups = zones;
  s->part.faces = 2;
  s->part.face_groups = ends;
  s->part.face_points = corners;
  exptt_mesh *mesh = NULL;
  ASSERT_OK(exptt_mesh_from_parts(test_context, &s->part, NULL, NULL, &mesh, NULL));
  const bool *inside =
      mesh_cells_in_group(test_pool, mesh, mesh_find_group(test_pool, mesh, OF_CELLS, "7", ""));
  for (int64_t c = 0; c < mesh->my_cells.count; c++)
    ck_assert(inside[c] == (mesh_kind(mesh, c)->corners == 3));
  exptt_flow *flow = NULL;
  exptt_report *report = report_new(test_pool);
  exptt_train *h = train_new(test_pool, 1, POINTS);
  h->spatial = matrix_zeros(test_pool, mesh->points.rows, 1);
  h->cores[0] = core_zeros(test_pool, 1, 1, 1, EXPTT_HERMITE);
  ASSERT_OK(exptt_flow_solve(mesh, h, settings_from("boundary.7.head=3 boundary.9.head=0"), &flow,
                             report));
  ASSERT_NEAR(exptt_report_number(report, "outflow.9.mean"), 1.2, 1e-7);
  exptt_flow_destroy(&flow);
  exptt_mesh_destroy(&mesh);

  corners[1] = 4;
  ASSERT_FAILS(exptt_mesh_from_parts(test_context, &s->part, NULL, NULL, &mesh, NULL),
               EXPTT_BAD_INPUT, "names point 4");
}

START_TEST(rows_reach_the_partition) {
  int64_t nodes[] = {4, 0, 2, 1, 3, 4},
          count = test_context->rank + 1 == test_context->size ? 6 : 1;
  double rows[6][2], held[5][2];
  for (int i = 0; i < 6; i++)
    for (int k = 0; k < 2; k++)
      rows[i][k] = 10 * (double)nodes[i] + k;
  ASSERT_OK(
      exptt_context_send_rows(test_context, 5, 2, (double *)held, count, nodes, (double *)rows));
  range mine = my_part(test_context, 5);
  for (int64_t j = 0; j < mine.count; j++)
    ck_assert(held[j][0] == 10 * (mine.first + j) && held[j][1] == held[j][0] + 1);
  ASSERT_FAILS(
      exptt_context_send_rows(test_context, 5, 2, (double *)held, 1, nodes, (double *)rows),
      EXPTT_BAD_INPUT, "a row for node 0");
  ASSERT_FAILS(exptt_context_fetch_rows(test_context, 4, 2, (double *)held, is_root(test_context),
                                        nodes, (double *)rows),
               EXPTT_BAD_INPUT, "names node 4");
}

static const char *const faults[] = {"negative index",
                                     "not finite",
                                     "different coordinates",
                                     "1 to 3 axes",
                                     "array is null",
                                     "-1 rows",
                                     "which no process brings",
                                     "unsupported type 42",
                                     "same corners",
                                     "names a node twice",
                                     "no process brings cells",
                                     "different dimension"};

/* The first six spoil the points, and the others the cells. */
static void spoil(strip *s, int fault) {
  s->indices[0] = fault == 0 ? -1 : fault == 2 ? s->indices[1] : s->indices[0];
  s->coordinates[0][1] = fault == 1 ? NAN : s->coordinates[0][1];
  s->part.axes = fault == 3 ? 4 : 2;
  s->part.coordinates = fault == 4 ? NULL : s->part.coordinates;
  s->part.points = fault == 5 ? -1 : s->part.points;
  s->cell_points[1] = fault == 6 ? 4 : fault == 9 ? s->cell_points[0] : s->cell_points[1];
  s->types[0] = fault == 7 ? (exptt_cell_type)42 : s->types[0];
  if (fault == 8 || fault == 11)
    add_cell(s, 0, fault == 8 ? "3102" : "01");
  if (fault == 11)
    s->types[CELLS] = EXPTT_LINE;
  s->part.cells = fault == 10 ? 0 : s->part.cells;
}

START_TEST(a_fault_on_one_process_is_refused_on_all) {
  strip *s = strip_part(0);
  if (_i < 6 ? s->part.points > 0 : s->part.cells > 0)
    spoil(s, _i);
  exptt_mesh *mesh = NULL;
  ASSERT_FAILS(exptt_mesh_from_parts(test_context, &s->part, NULL, NULL, &mesh, NULL),
               EXPTT_BAD_INPUT, faults[_i]);
  ck_assert_ptr_null(mesh);
}

START_TEST(a_file_gives_back_the_train_the_mesh_and_the_mark) {
  const char *path = pool_format(test_pool, "parts-%d.h5", test_context->size);
  exptt_mesh *mesh = NULL, *stored = NULL;
  exptt_train *h = NULL, *copy = NULL;
  exptt_report *written = report_new(test_pool), *read = report_new(test_pool);
  ASSERT_OK(exptt_mesh_from_parts(test_context, &strip_part(1)->part, NULL, NULL, &mesh, NULL));
  ASSERT_OK(exptt_field_create(mesh, NULL, &h, NULL));
  report_flag(written, "converged", _i);
  ASSERT_OK(exptt_train_write(h, path, mesh, NULL, written));
  ASSERT_OK(exptt_file_read(test_context, path, &copy, &stored, read));
  ck_assert(_i ? isnan(exptt_report_number(read, "converged"))
               : exptt_report_number(read, "converged") == 0);
  ck_assert_mem_eq(copy->spatial.data, h->spatial.data,
                   sizeof(double) * h->spatial.rows * h->spatial.cols);
  for (int64_t j = 0; j < stored->points.rows; j++)
    ck_assert(stored->point_tags[j] == index_of(my_part(test_context, POINTS).first + j));
  if (is_root(test_context))
    remove(path);
  exptt_train_destroy(&h);
  exptt_train_destroy(&copy);
  exptt_mesh_destroy(&mesh);
  exptt_mesh_destroy(&stored);
}

void add_tests(TCase *tests) {
  tcase_add_loop_test(tests, nodes_come_back_at_the_callers_places, 0, 12);
  tcase_add_loop_test(tests, groups_name_zones_and_boundaries, 0, 3);
  tcase_add_test(tests, rows_reach_the_partition);
  tcase_add_loop_test(tests, a_fault_on_one_process_is_refused_on_all, 0, LENGTH(faults));
  tcase_add_loop_test(tests, a_file_gives_back_the_train_the_mesh_and_the_mark, 0, 2);
}
