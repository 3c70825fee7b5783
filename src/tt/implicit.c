#include "tt/implicit.h"

#include "base/comm.h"
#include "base/random.h"
#include "linalg/tall.h"
#include "tt/round.h"

#include <float.h>
#include <math.h>

enum { NODE_BLOCK = 256, OVERSAMPLING = 6 };

/* A sketch distorts singular values, so it is cut well below the tolerance. */
static const double SKETCH_MARGIN = 0.05;

/* Adds rows first ... of a matrix of `total` rows to its sketch, or copies them if all fit. */
static void add_to_sketch(pool *parent, matrix sketch, matrix rows, int64_t first, int64_t total,
                          uint64_t seed) {
  if (total <= sketch.rows) {
    matrix_copy(matrix_rows(sketch, first, rows.rows), rows);
    return;
  }
  pool *scratch = pool_new(parent);
  matrix weights = matrix_unset(scratch, rows.rows, sketch.rows);
  for (int64_t i = 0; i < rows.rows; i++) {
    random_stream stream = random_open(seed, "sketch", first + i);
    for (int64_t s = 0; s < sketch.rows; s++)
      AT(weights, i, s) = 2 * random_uniform(&stream) - 1;
  }
  gemm(TN, 1, weights, rows, 1, sketch);
  pool_free(scratch);
}

static matrix sketch_nodes(pool *out, const implicit_train *t, int64_t width, uint64_t seed) {
  exptt_context *context = pool_context(out);
  pool *scratch = pool_new(out);
  int64_t count = t->like->spatial.rows, nodes = t->like->nodes;
  int64_t before = comm_count_before(context, count);
  matrix sketch = matrix_zeros(out, imin(width, nodes), t->rows(scratch, t->data, (range){0}).cols);
  for (int64_t first = 0; first < count; first += NODE_BLOCK) {
    pool_clear(scratch);
    matrix rows = t->rows(scratch, t->data, (range){first, imin(NODE_BLOCK, count - first)});
    add_to_sketch(scratch, sketch, rows, before + first, nodes, seed);
  }
  pool_free(scratch);
  return sketch;
}

/* (modes): at most `width` random combinations of the functions left of each bond. */
static matrix *left_sketches(pool *out, const implicit_train *t, int64_t width, uint64_t seed) {
  exptt_context *context = pool_context(out);
  matrix *sketches = NEW(out, matrix, t->like->modes);
  sketches[0] = sketch_nodes(out, t, width, seed);
  for (int64_t m = 0;; m++) {
    comm_sum_matrix(context, sketches[m]);
    matrix_extract_scale(sketches[m]);
    if (m + 1 == t->like->modes)
      return sketches;
    pool *scratch = pool_new(out);
    core c = t->step(scratch, t->data, m, false, my_rows(context, sketches[m]));
    int64_t total = sketches[m].rows * c.size;
    sketches[m + 1] = matrix_zeros(out, imin(width, total), c.right);
    add_to_sketch(scratch, sketches[m + 1], core_tall(c),
                  my_part(context, sketches[m].rows).first * c.size, total, seed + (uint64_t)m + 1);
    pool_free(scratch);
  }
}

/* This process's rows of an orthonormal basis for the leading columns of a tall matrix. */
static matrix leading_basis(pool *out, matrix mine, double tolerance) {
  singular_pairs pairs = tall_singular(out, mine, 0);
  double norm = matrix_norm(matrix_view(pairs.values, 1, pairs.vt.rows));
  int64_t rank = kept_count(pairs.values, pairs.vt.rows, tolerance * norm);
  while (rank > 1 && pairs.values[rank - 1] < 4 * DBL_EPSILON * norm)
    rank--;
  rank = (int64_t)comm_root_value(pool_context(out), (double)rank);
  return tall_qr(out, multiply(out, NT, mine, matrix_rows(pairs.vt, 0, rank))).q;
}

/* Null if the sketch proves too narrow, unless it is the `last` one. */
static train *try_width(pool *out, const implicit_train *t, implicit_goal goal, int64_t width,
                        bool last) {
  exptt_context *context = pool_context(out);
  train *result = train_new_like(out, t->like);
  pool *scratch = pool_new(result->memory), *held = pool_new(scratch);
  const matrix *sketches = left_sketches(scratch, t, width, goal.seed);
  matrix states =
      matrix_identity(held, 1); /* the implicit train in the new orthonormal functions */
  double tolerance = SKETCH_MARGIN * goal.tolerance / sqrt((double)result->modes), log_scale = 0;
  for (int64_t m = result->modes - 1; m >= 0; m--) {
    pool *step = pool_new(scratch);
    core c = t->step(step, t->data, m, true, my_rows(context, states));
    matrix basis = leading_basis(step, multiply(step, NT, core_tall(c), sketches[m]), tolerance);
    if (!last && sketches[m].rows == width && basis.cols + OVERSAMPLING > width) {
      train_free(result);
      return NULL;
    }
    result->cores[m] =
        core_flipped(result->memory, core_from_tall(comm_gather_rows(step, basis), c));
    pool_clear(held);
    states = multiply(held, TN, basis, core_tall(c));
    comm_sum_matrix(context, states);
    log_scale += matrix_extract_scale(states);
    pool_free(step);
  }
  result->spatial = matrix_unset(result->memory, result->spatial.rows, states.rows);
  for (int64_t first = 0; first < result->spatial.rows; first += NODE_BLOCK) {
    pool *step = pool_new(scratch);
    matrix block = matrix_block(result->spatial, first, NODE_BLOCK);
    gemm(NT, 1, t->rows(step, t->data, (range){first, block.rows}), states, 0, block);
    matrix_fill(matrix_view(result->log_scale + first, 1, block.rows), log_scale);
    pool_free(step);
  }
  pool_free(scratch);
  return result;
}

train *implicit_round(pool *out, const implicit_train *t, implicit_goal goal) {
  int64_t widest = goal.max_rank + goal.max_rank / 4 + OVERSAMPLING;
  int64_t width =
      imin(goal.expected_rank + goal.expected_rank / 4 + 2 * (int64_t)OVERSAMPLING, widest);
  train *sketched = NULL;
  for (; !sketched; width = imin(width + width / 2, widest))
    sketched = try_width(out, t, goal, width, width == widest);
  train *result = train_round_evenly(out, sketched, goal.tolerance, goal.max_rank);
  train_free(sketched);
  return result;
}
