/* The nodes' rows by reduced bases, against a Cholesky factorisation of each node's whole system.
 */
#include "als/node_clusters.h"
#include "als/nodes.h"
#include "als/sweep.h"
#include "check/potential.h"
#include "support/harness.h"
#include "support/solve.h"
#include "support/trains.h"
#include "tt/multiplier.h"

enum { NODES = 9000, MODES = 5 };

typedef enum { IN_ORDER, SHUFFLED, WITH_OUTLIERS, ALL_ALIKE } arrangement;

static train *arranged(arrangement kind) {
  train *h = cosine_field(NODES, MODES, 0.8, 0);
  random_stream stream = random_open(1, "nodes", test_context->rank);
  for (int64_t j = h->spatial.rows - 1; j > 0; j--) {
    int64_t other = random_index(&stream, j + 1);
    for (int m = 1; m <= MODES; m++) {
      double own = AT(h->spatial, j, m);
      if (kind == SHUFFLED) {
        AT(h->spatial, j, m) = AT(h->spatial, other, m);
        AT(h->spatial, other, m) = own;
      } else if (kind == ALL_ALIKE) {
        AT(h->spatial, j, m) = AT(h->spatial, 0, m);
      } else if (kind == WITH_OUTLIERS && j % 97 == 0) {
        AT(h->spatial, j, m) += 1e-3 * random_normal(&stream);
      }
    }
  }
  return h;
}

/* Returns the flops of the reduced bases, over those of the whole systems. */
static double compare(arrangement kind, double accuracy) {
  const train *u = solve_exp(random_train((train_recipe){40, MODES, 4, 2, 0.5, .seed = 1}),
                             "method=cross tol=1e-3", EXPTT_OK)
                       .u;
  exponent *e = exponent_prepare(test_pool, arranged(kind));
  exponent_add_potential(test_pool, e, 0);
  const train *one = train_constant(test_pool, e->varying, 1);
  operator_term penalty = operator_term_of(test_pool, one, FACTOR_PROJECT);
  als_problem whole = energy_problem(test_pool, e, &penalty);
  als_problem bare = energy_problem(test_pool, e, NULL);
  whole.rhs = bare.rhs = one;
  environment of_whole = als_begin(test_pool, &whole, u, 0)->sides[0].own;
  environment of_bare = als_environment(test_pool, &bare, u->cores);
  profile *p = &test_context->profile;
  profile_start(p);
  profile_enter(p, "whole");
  matrix exact = solve_nodes(test_pool, &whole, &of_whole);
  profile_enter(p, "reduced");
  node_solutions found = solve_node_clusters(test_pool, &bare, &of_bare, accuracy);
  profile_enter(p, NULL);
  const double *energies = node_energies(test_pool, &bare, &of_bare, found.rows);
  for (int64_t j = 0; j < exact.rows; j++) {
    matrix row = matrix_rows(exact, j, 1);
    matrix_scale(row, 1 / matrix_norm(row));
    matrix_add(row, -1, matrix_rows(found.rows, j, 1));
    ASSERT_AT_MOST(matrix_norm(row), 3 * accuracy);
    ASSERT_NEAR(found.energies[j], energies[j], 1e-13);
  }
  return p->phases[1].flops / p->phases[0].flops;
}

START_TEST(each_row_is_that_of_its_whole_system) {
  compare((arrangement)(_i % 4), _i < 4 ? 1e-4 : 1e-11);
}
END_TEST

START_TEST(the_gain_does_not_depend_on_the_numbering) {
  double in_order = compare(IN_ORDER, 1e-6);
  ASSERT_AT_MOST(in_order, 0.5);
  ASSERT_NEAR(compare(SHUFFLED, 1e-6) / in_order, 1, 0.15);
}
END_TEST

/* A_j = N + w_j I, which is indefinite at the last node. */
START_TEST(systems_of_any_rank_are_solved) {
  enum { COUNT = 43 };
  int64_t rank = _i ? 310 : 31;
  random_stream stream = random_open(3, "systems", _i);
  matrix number = matrix_gram(test_pool, random_matrix(test_pool, &stream, rank, rank));
  matrix identity = matrix_identity(test_pool, rank), weights = matrix_unset(test_pool, COUNT, 1);
  for (int j = 0; j < COUNT; j++)
    weights.data[j] = j + 1 < COUNT ? 1 + j : -1e4;
  train rhs = {.spatial = random_matrix(test_pool, &stream, COUNT, rank)};
  als_problem problem = {
      .terms = &(operator_term){.spatial = weights}, .term_count = 1, .rhs = &rhs};
  matrix rows = solve_nodes(test_pool, &problem, &(environment){&identity, number, identity});
  matrix miss = multiply(test_pool, NN, rows, number);
  matrix_scale_rows(rows, weights.data);
  matrix_add(miss, 1, rows);
  matrix_add(miss, -1, rhs.spatial);
  ASSERT_AT_MOST(matrix_largest(miss), 1e-10);
}
END_TEST

/* With `_i` >= 3, the slices of phi above degree 0 have the rank 1. */
START_TEST(multipliers_are_the_sums_of_triple_products) {
  exptt_basis basis = (exptt_basis)(_i % 3);
  enum { LEFT = 19, RIGHT = 3, DEGREES = 3, RANK = 4, SIZE = 5 };
  random_stream stream = random_open(2, "cores", _i);
  core phi = core_from_wide(random_matrix(test_pool, &stream, LEFT, (int64_t)DEGREES * RIGHT),
                            (core){.size = DEGREES, .basis = basis});
  if (_i >= 3)
    gemm(NN, 1, random_matrix(test_pool, &stream, LEFT, 1),
         random_matrix(test_pool, &stream, 1, (int64_t)(DEGREES - 1) * RIGHT), 0,
         matrix_cols(core_wide(phi), RIGHT, (int64_t)(DEGREES - 1) * RIGHT));
  core u = core_zeros(test_pool, RANK, SIZE, RANK, basis);
  for (int64_t k = 0; k < SIZE; k++) /* a staircase with a gap */
    matrix_copy(core_slice(u, k), random_matrix(test_pool, &stream, RANK, (k + 4) % 5));
  matrix behind = matrix_unset(test_pool, RANK, (int64_t)RIGHT * RANK);
  for (int64_t b = 0; b < RIGHT; b++)
    matrix_copy(matrix_cols(behind, b * RANK, RANK),
                matrix_gram(test_pool, random_matrix(test_pool, &stream, RANK, RANK)));
  matrix found = multipliers_advance(test_pool, phi, u, behind);
  matrix triples = triple_products(test_pool, basis, SIZE, SIZE, DEGREES);
  double size = matrix_norm(found);
  for (int64_t pair = 0; pair < triples.rows; pair++)
    for (int64_t b = 0; b < RIGHT; b++) {
      matrix half =
          multiply(test_pool, NN, core_slice(u, pair / SIZE), matrix_cols(behind, b * RANK, RANK));
      matrix block = multiply(test_pool, NT, half, core_slice(u, pair % SIZE));
      for (int64_t a = 0; a < LEFT; a++)
        for (int64_t i = 0; i < DEGREES; i++)
          matrix_add(matrix_cols(found, a * RANK, RANK),
                     -AT(triples, pair, i) * AT(core_fibre(phi, a), i, b), block);
    }
  ASSERT_AT_MOST(matrix_norm(found), 1e-14 * size);
}
END_TEST

void add_tests(TCase *tests) {
  tcase_add_loop_test(tests, each_row_is_that_of_its_whole_system, 0, 8);
  tcase_add_test(tests, the_gain_does_not_depend_on_the_numbering);
  tcase_add_loop_test(tests, systems_of_any_rank_are_solved, 0, 2);
  tcase_add_loop_test(tests, multipliers_are_the_sums_of_triple_products, 0, 6);
}
