/* Built-in meshes, elements and their quadrature, against exact integrals. */
#include "base/comm.h"
#include "mesh/formats/readers.h"
#include "mesh/geometry.h"
#include "mesh/order.h"
#include "mesh/shapes.h"
#include "support/harness.h"

static const char *const shapes[] = {"interval", "square", "l-shape", "cube"};

/* The integral of x^a y^b z^c over a shape. */
static double exact_moment(int shape, const int powers[3]) {
  double whole = 1.0 / (powers[0] + 1) / (powers[1] + 1) / (powers[2] + 1);
  double notch = whole * (1 - ldexp(0.5, -powers[0])) * (1 - ldexp(0.5, -powers[1]));
  return shape == 2 ? whole - notch : whole;
}

static double moment(domain_rule rule, const int powers[3]) {
  double sum = 0;
  for (int64_t q = 0; q < rule.places.rows; q++) {
    double term = rule.weights[q];
    for (int64_t axis = 0; axis < imin(rule.places.cols, 3); axis++)
      term *= pow(AT(rule.places, q, axis), powers[axis]);
    sum += term;
  }
  return comm_sum_of(test_context, sum);
}

START_TEST(rules_integrate_polynomials_of_their_degree) {
  int shape = _i / 6, dimension = (int[]){1, 2, 2, 3}[shape], degree = _i % 3 == P2 ? 3 : 1;
  exptt_mesh *mesh = mesh_of_shape(test_pool, shapes[shape], 2, _i / 3 % 2);
  if (_i % 3 == P2)
    mesh = mesh_made_quadratic(test_pool, mesh);
  mesh->element = (element)(_i % 3);
  ASSERT_NEAR(mesh_measure(test_pool, mesh, ""), mesh->measure, 1e-15);
  domain_rule rule = mesh_rule(test_pool, mesh);
  for (int i = 0; i < 1 << 2 * dimension; i++) {
    int powers[] = {i % 4, i / 4 % 4, i / 16};
    if (powers[0] + powers[1] + powers[2] <= degree)
      ASSERT_NEAR(moment(rule, powers), exact_moment(shape, powers), 1e-14);
  }
}
END_TEST

/* x_a + x_a^2 / 2 has the Jacobian prod (1 + x_a), and quadratic cells follow it exactly. */
START_TEST(curved_cells_have_their_exact_measure) {
  exptt_mesh *mesh = mesh_of_shape(test_pool, _i < 2 ? "square" : "cube", 1, _i % 2);
  mesh = mesh_made_quadratic(test_pool, mesh);
  for (int64_t i = 0; i < mesh->points.rows * mesh->points.cols; i++)
    mesh->points.data[i] += mesh->points.data[i] * mesh->points.data[i] / 2;
  ASSERT_NEAR(mesh_measure(test_pool, mesh, ""), pow(1.5, (double)mesh->points.cols), 1e-14);
}
END_TEST

START_TEST(quadratic_points_are_those_of_the_finer_mesh) {
  const exptt_mesh *mesh = mesh_of_shape(test_pool, shapes[_i / 2], 4, _i % 2);
  const exptt_mesh *raised = mesh_made_quadratic(test_pool, mesh);
  ck_assert_int_eq(raised->point_count,
                   mesh_of_shape(test_pool, shapes[_i / 2], 8, 0)->point_count);
  const exptt_mesh *before = mesh_gather(test_pool, mesh);
  const exptt_mesh *after = mesh_gather(test_pool, mesh_made_linear(test_pool, raised));
  ck_assert(after->point_count == before->point_count && after->width == before->width);
  ck_assert_mem_eq(after->cells, before->cells,
                   sizeof(int64_t) * before->cell_count * before->width);
  matrix_add(after->points, -1, before->points);
  ck_assert(matrix_largest(after->points) == 0);
}
END_TEST

START_TEST(meshes_of_several_blocks_keep_their_measure) {
  const exptt_mesh *mesh = mesh_of_shape(test_pool, "interval", 3 * 32768 + 1, true);
  ASSERT_NEAR(moment(mesh_rule(test_pool, mesh), (int[]){1, 0, 0}), 0.5, 1e-13);
}
END_TEST

static const char small_file[] = "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$Nodes\n1 3 2 9\n2 1 0 3\n"
                                 "9\n2\n5\n0 0 0\n2 0 0\n0 3 0\n$EndNodes\n$Elements\n1 1 7 7\n"
                                 "2 1 2 1\n7 2 9 5\n$EndElements";

static exptt_status try_gmsh(const char *data, int64_t length, double *measure) {
  COLLECTIVE_CALL(call, test_context);
  source file = {"m.msh", pool_copy(call.memory, data, length, 1), length};
  *measure = mesh_measure(call.memory, gmsh_parse(call.memory, file), "m.msh: ");
  return call_end(&call);
}

START_TEST(every_truncation_and_any_damage_is_answered) {
  int64_t length = LENGTH(small_file) - 1;
  double measure = 0;
  ASSERT_OK(try_gmsh(small_file, length, &measure));
  ck_assert(measure == 3);
  for (int64_t i = 0; i < length; i++) {
    ASSERT_FAILS(try_gmsh(small_file, i, &measure), EXPTT_BAD_INPUT, "m.msh:");
    char *damaged = pool_copy(test_pool, small_file, length, 1);
    damaged[i] = "-8 \n$\xff"[i % 7];
    exptt_status status = try_gmsh(damaged, length, &measure);
    ck_assert(status == EXPTT_BAD_INPUT || (status == EXPTT_OK && measure > 0));
  }
}
END_TEST

void add_tests(TCase *tests) {
  tcase_add_loop_test(tests, rules_integrate_polynomials_of_their_degree, 0, 24);
  tcase_add_loop_test(tests, curved_cells_have_their_exact_measure, 0, 4);
  tcase_add_loop_test(tests, quadratic_points_are_those_of_the_finer_mesh, 0, 8);
  tcase_add_test(tests, meshes_of_several_blocks_keep_their_measure);
  tcase_add_test(tests, every_truncation_and_any_damage_is_answered);
}
