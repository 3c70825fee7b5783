#include "flow/term_chain.h"

#include "base/comm.h"
#include "exp/exp.h"
#include "linalg/interpolative.h"
#include "linalg/tall.h"
#include "linalg/vector_exp.h"
#include "tt/evaluate.h"
#include "tt/rows.h"

#include <math.h>

/* The later terms are chosen at this many points for each term, and some more. */
enum { POINTS_PER_TERM = 2, SPARE_POINTS = 30 };

/* A missed tolerance is no failure here, since the head's own check judges the result. */
static const train *exponential_of_pivots(pool *out, matrix pivots, const train *general,
                                          double tolerance, uint64_t seed) {
  exptt_context *context = pool_context(out);
  train *h = train_with_rows(out, general, pivots.rows, my_rows(context, pivots));
  solver_options options = solver_options_for(NULL, tolerance);
  options.seed = seed;
  const char *shortfall = NULL;
  const train *result = exponential_as_step(out, h, options, &shortfall);
  if (!result)
    refuse(context, "the coefficient: %s", shortfall);
  return result;
}

term_chain chain_new(pool *out, matrix pivots, const log_field *field, double tolerance,
                     uint64_t seed) {
  term_chain chain = {out, field, tolerance, -1, .later_slopes = pivots};
  if (field->general) {
    chain.exponential = exponential_of_pivots(out, pivots, field->general, tolerance, seed);
    chain.rows = comm_gather_rows(out, train_unscaled_rows(out, chain.exponential));
  }
  return chain;
}

/* p_1 of the later variables. */
static matrix later_frame(pool *out, const term_chain *chain, matrix y) {
  log_field later = {y.cols, .bases = chain->field->bases + chain->mode + 1};
  return log_field_frame(out, &later, y);
}

void chain_advance(term_chain *chain, random_stream *stream) {
  chain->mode++;
  if (chain->exponential)
    return;
  pool *scratch = pool_new(chain->memory);
  chain->slopes = chain->later_slopes;
  matrix later = matrix_cols(chain->slopes, 1, chain->slopes.cols - 1);
  weighted_points points = weighted_latin_hypercube(
      scratch, chain->field, chain->mode + 1, POINTS_PER_TERM * later.rows + SPARE_POINTS, stream);
  row_skeleton skeleton = {0};
  if (is_root(pool_context(scratch))) {
    matrix values = multiply(scratch, NT, later, later_frame(scratch, chain, points.y));
    relative_exponentials(scratch, values, points.roots, chain->tolerance);
    skeleton = skeleton_rows(scratch, values, chain->tolerance);
    later = matrix_pick_rows(scratch, later, skeleton.rows, skeleton.mix.cols);
  }
  chain->mix = comm_share(chain->memory, skeleton.mix, 0);
  chain->later_slopes = comm_share(chain->memory, later, 0);
  pool_free(scratch);
}

matrix chain_link(pool *out, const term_chain *chain, double y) {
  if (chain->exponential) {
    core c = chain->exponential->cores[chain->mode];
    matrix values = matrix_unset(out, 1, c.size);
    basis_evaluate(c.basis, y, c.size, values.data);
    matrix link = core_wide(core_mapped(out, values, c));
    return chain->mode == 0 ? multiply(out, NN, chain->rows, link) : link;
  }
  matrix link = matrix_clone(out, chain->mix);
  double p = first_polynomial(chain->field->bases[chain->mode], y);
  for (int64_t i = 0; i < link.rows; i++)
    matrix_scale(matrix_rows(link, i, 1), exp(AT(chain->slopes, i, 0) * p));
  return link;
}

matrix chain_later_terms(pool *out, const term_chain *chain, matrix y) {
  if (y.cols == 0)
    return matrix_filled(out, y.rows, 1, 1);
  if (chain->exponential) {
    train later = *chain->exponential;
    later.modes = y.cols;
    later.cores += chain->mode + 1;
    return log_field_frame(out, &(log_field){.general = &later}, y);
  }
  matrix values = multiply(out, NT, later_frame(out, chain, y), chain->later_slopes);
  exponentiate(values.data, values.rows * values.cols, 0);
  return values;
}
