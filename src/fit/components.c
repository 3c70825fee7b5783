#include "fit/components.h"

#include "base/comm.h"
#include "base/random.h"
#include "base/round_off.h"
#include "linalg/tall.h"

#include <math.h>

enum { BLOCK = 32 };

/* (this process's nodes, samples), scaled. */
static matrix scaled_values(pool *out, const exptt_samples *s, sample_list list,
                            const double *units) {
  matrix rest = matrix_unset(out, s->values.cols, list.count);
  for (int64_t first = 0; first < list.count; first += BLOCK)
    for (int64_t j = 0; j < rest.rows; j++)
      for (int64_t i = first; i < imin(first + BLOCK, list.count); i++)
        AT(rest, j, i) = AT(s->values, list.rows[i], j) / units[j];
  matrix_scale(rest, 1 / sqrt((double)s->nodes));
  return rest;
}

/* (samples, basis.cols): rest^T basis */
static matrix scores_on(pool *out, matrix rest, matrix basis) {
  matrix scores = multiply(out, TN, rest, basis);
  comm_sum_matrix(pool_context(out), scores);
  return scores;
}

/* Moves blocks of directions out of `rest`, so that what stays is the exact remainder. */
static void deflate(pool *out, matrix rest, int64_t limit, double tolerance, uint64_t seed,
                    components *c) {
  random_stream stream = random_open(seed, "components", 0);
  c->basis = matrix_unset(out, rest.rows, 0);
  c->scores = matrix_unset(out, rest.cols, 0);
  do {
    matrix sketch = random_matrix(out, &stream, rest.cols, imin(BLOCK, limit - c->basis.cols));
    matrix basis = tall_qr(out, multiply(out, NN, rest, sketch)).q;
    matrix scores = scores_on(out, rest, basis);
    gemm(NT, -1, basis, scores, 1, rest);
    c->basis = matrix_beside(out, c->basis, basis);
    c->scores = matrix_beside(out, c->scores, scores);
  } while (c->basis.cols < limit && comm_sum_of(pool_context(out), matrix_dot(rest, rest)) >
                                        tolerance * tolerance * (double)rest.cols);
}

components principal_components(pool *out, const exptt_samples *s, sample_list list,
                                const double *units, double tolerance, int64_t limit,
                                uint64_t seed) {
  exptt_context *context = pool_context(out);
  pool *scratch = pool_new(out);
  int64_t count = list.count;
  components c = {0};
  matrix rest = scaled_values(scratch, s, list, units);
  tolerance = fmax(tolerance, SMALLEST_TOLERANCE) / 2;
  deflate(scratch, rest, imin(imin(count, s->nodes), limit + BLOCK), tolerance, seed, &c);

  qr_factors basis = tall_qr(scratch, c.basis);
  matrix scores = multiply(scratch, NT, c.scores, basis.r);
  singular_pairs pairs = tall_singular(scratch, my_rows(context, scores), 0);
  matrix_scale(matrix_view(pairs.values, 1, pairs.vt.rows), 1 / sqrt((double)count));
  int64_t kept = imin(kept_count(pairs.values, pairs.vt.rows, tolerance), limit);
  c.basis = multiply(out, NT, basis.q, matrix_rows(pairs.vt, 0, kept));
  c.scores = multiply(out, NT, scores, matrix_rows(pairs.vt, 0, kept));
  c.norms = pool_copy(out, pairs.values, kept, sizeof(double));

  double dropped = matrix_norm(matrix_view(pairs.values + kept, 1, pairs.vt.rows - kept));
  c.remainder = comm_sum_of(context, matrix_dot(rest, rest)) / (double)count +
                comm_root_value(context, dropped * dropped);
  pool_free(scratch);
  return c;
}
