#include "als/probe.h"

#include "base/comm.h"

#include <math.h>

/* This process's rows of new probes, in the train's functions behind and this mode's polynomials.
 */
static matrix fresh_probes(pool *out, matrix known, int64_t count, random_stream *stream) {
  matrix probes = random_matrix(out, stream, known.rows, count);
  matrix overlap = multiply(out, TN, known, probes);
  comm_sum_matrix(pool_context(out), overlap);
  gemm(NN, -1, known, overlap, 1, probes);
  matrix_scale(probes, 1 / sqrt((double)count));
  return probes;
}

/* This process's part of the core that carries the old probes into the new. Mixing them in degree 0
 * too would only add noise at every mode. */
static core carried_probes(pool *out, range mine, core x, int64_t count, random_stream *stream) {
  core carried = core_from_tall(random_matrix(out, stream, mine.count * x.size, count), x);
  matrix_scale(core_tall(carried), 1 / sqrt((double)count));
  matrix constant = core_slice(carried, 0);
  matrix_fill(constant, 0);
  for (int64_t i = 0; i < mine.count; i++)
    AT(constant, i, (mine.first + i) % count) = random_bits(stream) & 1 ? 1 : -1;
  return carried;
}

bond_side side_advance(pool *out, const als_problem *problem, int64_t mode, bool reversed,
                       const bond_side *behind, core x, int64_t probes, random_stream stream) {
  exptt_context *context = pool_context(out);
  pool *scratch = pool_new(out);
  site s = site_at_nodes(problem);
  if (mode != NODE_SITE) {
    int64_t size = x.size + imin(problem_reach(problem, mode), 2);
    x = core_resized(scratch, x, imin(size, problem_size_limit(problem, mode)));
    s = site_at_mode(scratch, problem, mode, reversed, &behind->own, x);
  }
  extra_tests more = {
      .fresh = fresh_probes(scratch, core_tall(site_part(&s, context, x)), probes, &stream)};
  if (mode != NODE_SITE && behind->probed.rhs.rows > 0) {
    more.older = &behind->probed;
    more.carried =
        carried_probes(scratch, my_part(context, more.older->rhs.rows), x, probes, &stream);
  }
  bond_side side = {.own = site_advance(out, &s, x, &more)};
  side.probed = more.result;
  for (int64_t t = 0; t < problem->term_count; t++)
    if (problem->terms[t].stiff)
      matrix_fill(side.probed.terms[t], 0);
  pool_free(scratch);
  return side;
}
