#include "als/system_misfit.h"

#include "als/site.h"
#include "base/comm.h"
#include "base/random.h"

#include <math.h>

enum { SKETCH_WIDTH = 64 };

/* Test functions that are all products of the old ones with the polynomials, if so many fit. Else
 * each degree's are shifted by a random number of places, and summed with random signs. */
static core sketching_core(pool *out, int64_t rows, core like, random_stream stream) {
  bool exact = rows * like.size <= SKETCH_WIDTH;
  core test = core_zeros(out, rows, like.size, imin(rows * like.size, SKETCH_WIDTH), like.basis);
  for (int64_t k = 0; k < test.size; k++) {
    int64_t shift = exact ? k * rows : random_index(&stream, test.right);
    for (int64_t i = 0; i < rows; i++)
      AT(core_slice(test, k), i, (i + shift) % test.right) = random_bits(&stream) & 1 ? 1 : -1;
  }
  return test;
}

double als_misfit(pool *parent, const als_problem *problem, const train *u, const int64_t *sizes,
                  uint64_t seed) {
  exptt_context *context = pool_context(parent);
  pool *held = pool_new(parent);
  environment tested = environment_at_end(held, problem);
  for (int64_t m = u->modes - 1; m >= 0; m--) {
    pool *step = pool_new(parent);
    core x = core_flipped(step, core_resized(step, u->cores[m], sizes[m]));
    site s = site_at_mode(step, problem, m, true, &tested, x);
    core test = sketching_core(step, tested.rhs.rows, x, random_open(seed, "misfit", m));
    tested = site_contract(step, &s, site_part(&s, context, test), x);
    pool_free(held);
    held = step;
  }
  site nodes = site_at_nodes(problem);
  core rows = core_from_tall(u->spatial, (core){.size = 1});
  matrix misfit = core_tall(site_apply(held, &nodes, rows, &tested));
  matrix_add(misfit, -1, core_tall(site_rhs(held, &nodes, &tested)));
  double square = comm_sum_of(context, matrix_dot(misfit, misfit));
  pool_free(held);
  return sqrt(square);
}
