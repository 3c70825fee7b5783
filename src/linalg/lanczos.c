#include "linalg/lanczos.h"

#include "base/comm.h"
#include "base/progress_meter.h"
#include "base/random.h"
#include "linalg/tall.h"

#include <float.h>
#include <math.h>

enum { STEP_LIMIT = 300, PASS_LIMIT = 5, ROW_BLOCK = 4096 };

/* The Ritz pairs of s vectors take about as long as this many times s^3 operations in products. */
static const double RITZ_COST = 10;

bool lanczos_holds(lanczos_goal goal, int64_t size) {
  return size >= goal.block && size <= goal.vectors - goal.block;
}

/* B w, which is w itself without a metric. */
static matrix weighed(pool *out, const lanczos_operator *a, matrix w) {
  if (!a->metric)
    return w;
  matrix image = matrix_unset(out, w.rows, w.cols);
  a->metric(out, a->data, w, image);
  return image;
}

/* Makes the columns of w orthonormal, and returns the triangle that gives them back; `image`
 * becomes B w. Cholesky's factor of the Gram matrix takes a fraction of the time of reflections,
 * and does well enough for a first pass up to a condition of 1e6. Reflections know no metric, but
 * leave columns that Cholesky's method takes. */
static matrix normalise(pool *out, const lanczos_operator *a, matrix w, matrix *image) {
  exptt_context *context = pool_context(out);
  matrix reflected = matrix_identity(out, w.cols);
  for (bool is_first = true;; is_first = false) {
    *image = weighed(out, a, w);
    matrix r = multiply(out, TN, w, *image);
    comm_sum_matrix(context, r);
    bool definite = factor_cholesky(r);
    for (int64_t i = 0; i < r.rows; i++)
      matrix_fill(matrix_cols(matrix_rows(r, i, 1), 0, i), 0);
    for (int64_t i = 0; i < r.rows; i++)
      definite = definite && AT(r, i, i) > 1e-6 * matrix_largest(r);
    if (comm_root_value(context, definite) != 0) {
      r = comm_share(out, r, 0);
      divide_by_triangle(w, r);
      if (a->metric)
        divide_by_triangle(*image, r);
      return multiply(out, NN, r, reflected);
    }
    if (!is_first)
      return reflected;
    pool *scratch = pool_new(out);
    qr_factors factors = tall_qr(scratch, w);
    matrix_copy(w, factors.q);
    matrix_copy(reflected, factors.r);
    pool_free(scratch);
  }
}

/* Turns w into q and returns r, with w = basis overlaps + q r and q orthogonal to the basis.
 * Without round-off, w overlaps only the columns from `coupled` on. It ends with a pass that
 * changes little; once the operator's range is exhausted, w is all round-off, and that takes more
 * than two. */
static matrix orthogonalise(pool *out, const lanczos_operator *a, matrix basis, int64_t coupled,
                            matrix w, matrix *image, matrix overlaps) {
  exptt_context *context = pool_context(out);
  matrix r = matrix_identity(out, w.cols);
  *image = weighed(out, a, w);
  for (int pass = 0; pass < PASS_LIMIT; pass++) {
    int64_t first = pass == 0 ? coupled : 0;
    matrix part = matrix_cols(basis, first, basis.cols - first),
           products = multiply(out, TN, part, *image);
    comm_sum_matrix(context, products);
    gemm(NN, -1, part, products, 1, w);
    gemm(NN, 1, products, r, 1, matrix_rows(overlaps, first, part.cols));
    matrix factor = normalise(out, a, w, image), change = matrix_identity(out, w.cols);
    r = multiply(out, NN, factor, r);
    gemm(TN, -1, factor, factor, 1, change);
    if (pass > 0 && comm_root_value(context, matrix_norm(change) + matrix_norm(products)) < 0.5)
      break;
  }
  return r;
}

/* The Ritz values, and their vectors' coordinates in rows. */
static eigen_pairs ritz_pairs(pool *out, matrix projected) {
  int64_t size = projected.rows, *order = NEW(out, int64_t, size);
  eigen_pairs ascending = {0};
  if (is_root(pool_context(out)))
    ascending = factor_eigen(out, projected);
  matrix values = comm_share(out, matrix_view(ascending.values, size, 1), 0);
  for (int64_t i = 0; i < size; i++)
    order[i] = size - 1 - i;
  return (eigen_pairs){matrix_pick_rows(out, values, order, size).data,
                       matrix_pick_rows(out, comm_share(out, ascending.vectors, 0), order, size)};
}

/* The pairs, of goal.count, that have converged or need not. A pair's residual is r times the last
 * block of its coordinates. */
static int64_t settled_pairs(pool *scratch, eigen_pairs ritz, lanczos_goal goal, matrix r) {
  int64_t settled = 0;
  matrix residuals =
      multiply(scratch, NT, matrix_cols(ritz.vectors, ritz.vectors.cols - r.cols, r.cols), r);
  for (int64_t m = 0; m < goal.count; m++)
    settled += ritz.values[m] < 0.99 * ritz.values[goal.needed - 1] ||
               matrix_norm(matrix_rows(residuals, m, 1)) <=
                   goal.tolerance * ritz.values[m] + 4 * DBL_EPSILON * ritz.values[0];
  return (int64_t)comm_root_value(pool_context(scratch), (double)settled);
}

/* The matrices of a state are views into room for the largest space. */
static void resize(lanczos_state *space, int64_t size) {
  space->vectors.cols = space->projected.rows = space->projected.cols = size;
}

/* Keeps the first `count` Ritz vectors, in place. */
static void restart(pool *scratch, lanczos_state *space, eigen_pairs ritz, int64_t count) {
  matrix kept = matrix_unset(scratch, ROW_BLOCK, count);
  for (int64_t first = 0; first < space->vectors.rows; first += ROW_BLOCK) {
    matrix block = matrix_block(space->vectors, first, ROW_BLOCK);
    gemm(NT, 1, block, matrix_rows(ritz.vectors, 0, count), 0, matrix_rows(kept, 0, block.rows));
    matrix_copy(block, matrix_rows(kept, 0, block.rows));
  }
  matrix_fill(space->projected, 0);
  resize(space, count);
  for (int64_t i = 0; i < count; i++)
    AT(space->projected, i, i) = ritz.values[i];
  space->coupled = 0;
}

static void append(lanczos_state *space, matrix block) {
  int64_t size = space->vectors.cols;
  resize(space, size + block.cols);
  matrix_copy(matrix_cols(space->vectors, size, block.cols), block);
}

static void append_start(pool *scratch, const lanczos_operator *a, lanczos_state *space,
                         int64_t block) {
  range mine = a->mine;
  matrix start = matrix_unset(scratch, mine.count, block), image;
  for (int64_t i = 0; i < mine.count; i++) {
    random_stream stream = random_open(0, "lanczos", mine.first + i);
    for (int64_t k = 0; k < block; k++)
      AT(start, i, k) = random_uniform(&stream) - 0.5;
  }
  normalise(scratch, a, start, &image);
  normalise(scratch, a, start, &image);
  append(space, start);
}

static void resume(lanczos_state *space, const lanczos_state *saved) {
  append(space, saved->vectors);
  matrix_copy(space->projected, saved->projected);
  *space = (lanczos_state){space->vectors, space->projected, saved->coupled, saved->steps,
                           saved->unjudged_work};
}

/* Applies the operator to the last block, and completes `projected`. The next block is w, times the
 * result. `image` is B times the last block, and becomes B w. */
static matrix advance(pool *out, const lanczos_operator *a, lanczos_state *space, matrix w,
                      matrix image) {
  int64_t block = w.cols;
  matrix basis = space->vectors, overlaps = matrix_zeros(out, basis.cols, block), next_image;
  a->apply(out, a->data, image, w);
  matrix r = orthogonalise(out, a, basis, space->coupled, w, &next_image, overlaps);
  matrix_copy(image, next_image);
  space->coupled = basis.cols - block;
  matrix_copy(matrix_cols(space->projected, basis.cols - block, block), overlaps);
  matrix_copy_transposed(matrix_rows(space->projected, basis.cols - block, block), overlaps);
  return r;
}

leading_pairs lanczos(pool *out, const lanczos_operator *a, lanczos_goal goal) {
  range mine = a->mine;
  pool *scratch = pool_new(out), *step = pool_new(scratch);
  int64_t count = goal.count, block = goal.block, capacity = goal.vectors - block;
  lanczos_state space = {matrix_unset(scratch, mine.count, capacity),
                         matrix_zeros(scratch, capacity, capacity), .steps = 1};
  resize(&space, 0);
  matrix next = matrix_unset(scratch, mine.count, block);
  if (goal.store && goal.store->resumed.steps > 0)
    resume(&space, &goal.store->resumed);
  else
    append_start(step, a, &space, block);
  matrix image = matrix_clone(
      scratch, weighed(step, a, matrix_cols(space.vectors, space.vectors.cols - block, block)));
  double rows = (double)comm_count(pool_context(out), mine.count);
  progress_meter loop = meter_begin(pool_context(out), "eigenpairs", 0);
  for (int64_t settled = 0, judged_step = 0, due_step = 0;; space.steps++) {
    pool_clear(step);
    if (goal.store)
      goal.store->offer(goal.store->data, &space);
    /* It takes a first space of vectors to settle about half of the pairs. */
    double done = (double)((space.steps - 1) * block);
    loop.total = fmax(done, (double)capacity) + (double)(count - settled + block);
    meter_at(&loop, done);
    matrix r = advance(step, a, &space, next, image);
    int64_t size = space.vectors.cols;
    bool full = size + block > capacity,
         last = space.steps >= STEP_LIMIT * (1 + count / (6 * block));
    /* The pairs are judged when all should have settled at their last pace. From halfway there,
     * they also are when that costs no more than the orthogonalisations since last time. */
    space.unjudged_work += 4 * rows * (double)(size * block);
    bool is_cheap = 2 * space.steps >= judged_step + due_step &&
                    space.unjudged_work >= RITZ_COST * pow((double)size, 3);
    if (size >= count && (full || last || is_cheap || space.steps == due_step)) {
      space.unjudged_work = 0;
      eigen_pairs ritz = ritz_pairs(step, space.projected);
      int64_t gained = settled_pairs(step, ritz, goal, r) - settled;
      settled += gained;
      if (gained > 0)
        due_step = space.steps + 2 + (count - settled) * (space.steps - judged_step) / gained;
      judged_step = space.steps;
      if (settled == count || last) {
        meter_end(&loop);
        leading_pairs pairs = {
            pool_copy(out, ritz.values, count, sizeof(double)),
            multiply(out, NT, space.vectors, matrix_rows(ritz.vectors, 0, count))};
        pool_free(scratch);
        return pairs;
      }
      if (full)
        restart(step, &space, ritz, count + count / 4 + block);
    }
    append(&space, next);
  }
}
