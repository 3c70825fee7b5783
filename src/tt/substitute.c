/* Shifting and scaling a variable maps its core. Column m of the factor then shifts all later
 * variables in proportion to z_m, which at each Gauss point of z_m is a map of their cores again.
 * The sum over the points is rounded without being formed. Before each rounding the variables are
 * scaled to unit variance, so that errors are measured where the result will be used. */
#include "tt/substitute.h"

#include "base/comm.h"
#include "base/round_off.h"
#include "base/size_limits.h"
#include "basis/quadrature.h"
#include "tt/implicit.h"
#include "tt/replicated.h"

#include <math.h>

/* [j, k] = E[p_j(x) p_k(shift + scale x)], by the recurrence in k. */
static matrix hermite_map(pool *out, int64_t size, double shift, double scale) {
  matrix map = matrix_zeros(out, size, size);
  AT(map, 0, 0) = 1;
  for (int64_t k = 0; k + 1 < size; k++)
    for (int64_t j = 0; j <= k + 1; j++) {
      double below = j > 0 ? sqrt((double)j) * AT(map, j - 1, k) : 0;
      double above = j < k ? sqrt((double)j + 1) * AT(map, j + 1, k) : 0;
      double before = k > 0 ? sqrt((double)k) * AT(map, j, k - 1) : 0;
      AT(map, j, k + 1) =
          (shift * AT(map, j, k) + scale * (below + above) - before) / sqrt((double)k + 1);
    }
  return map;
}

/* The standard deviation that z_first, z_first+1, ... give variable k. */
static double deviation(matrix factor, int64_t k, int64_t first) {
  return matrix_norm(matrix_cols(matrix_rows(factor, k, 1), first, k + 1 - first));
}

/* Right of mode `column` the rank index also runs over the Gauss points. */
typedef struct {
  const train *f;
  matrix factor;
  int64_t column;
  quadrature rule;
} shear;

static matrix point_map(pool *out, const shear *s, int64_t mode, int64_t q) {
  int64_t size = s->f->cores[mode].size;
  if (mode == s->column) {
    matrix weighted = matrix_rows(s->rule.transform, q, 1);
    return multiply(out, TN, weighted, matrix_cols(weighted, 0, size));
  }
  double before = deviation(s->factor, mode, s->column);
  return hermite_map(out, size, AT(s->factor, mode, s->column) / before * s->rule.points[q],
                     deviation(s->factor, mode, s->column + 1) / before);
}

static matrix shear_rows(pool *out, const void *data, range nodes) {
  (void)out;
  return matrix_rows(((const shear *)data)->f->spatial, nodes.first, nodes.count);
}

static core shear_step(pool *out, const void *data, int64_t mode, bool reversed, matrix states) {
  const shear *s = data;
  core c = reversed ? core_flipped(out, s->f->cores[mode]) : s->f->cores[mode];
  if (mode < s->column)
    return core_left_multiplied(out, states, c);
  bool left_split = mode > s->column, right_split = mode + 1 < s->f->modes;
  int64_t in = (reversed ? right_split : left_split) ? c.left : 0;
  int64_t each = (reversed ? left_split : right_split) ? c.right : 0, count = s->rule.count;
  core result = core_zeros(out, states.rows, mode == s->column ? count : c.size,
                           c.right + (count - 1) * each, c.basis);
  for (int64_t q = 0; q < count; q++) {
    pool *scratch = pool_new(out);
    core part = core_left_multiplied(scratch, matrix_cols(states, q * in, c.left), c);
    matrix_add(matrix_cols(core_tall(result), q * each, c.right), 1,
               core_tall(core_mapped(scratch, point_map(scratch, s, mode, q), part)));
    pool_free(scratch);
  }
  return result;
}

/* Takes more Gauss points until rounding drops the two highest degrees, or the rule is exact. */
static train *sheared(pool *out, const train *f, matrix factor, int64_t column, double accuracy,
                      int64_t max_rank) {
  int64_t size = f->cores[column].size, exact = size;
  for (int64_t k = column + 1; k < f->modes; k++)
    exact += AT(factor, k, column) != 0 ? f->cores[k].size - 1 : 0;
  exact = imin(exact, BASIS_SIZE_LIMIT);
  implicit_goal goal = {fmin(fmax(accuracy / replicated_norm(f), ROUND_OFF), 0.1),
                        imin(2 * train_largest_rank(f), max_rank), max_rank, (uint64_t)column};
  for (int64_t count = imin(size + 3, exact);; count = imin(count + count / 2, exact)) {
    pool *scratch = pool_new(out);
    shear s = {f, factor, column, quadrature_new(scratch, EXPTT_HERMITE, count)};
    train *rounded =
        implicit_round(scratch, &(implicit_train){f, &s, shear_rows, shear_step}, goal);
    bool resolved = count == exact || rounded->cores[column].size + 2 <= count;
    train *result = resolved ? train_replicated(out, rounded, false) : NULL;
    pool_free(scratch);
    if (result)
      return result;
  }
}

train *train_substituted(pool *out, const train *f, const double *shift, matrix factor,
                         double accuracy, int64_t max_rank) {
  train *scaled = train_clone(out, f);
  for (int64_t m = 0; m < f->modes; m++) {
    matrix map = hermite_map(scaled->memory, f->cores[m].size, shift[m], deviation(factor, m, 0));
    if (f->cores[m].basis == EXPTT_HERMITE)
      scaled->cores[m] = core_mapped(scaled->memory, map, f->cores[m]);
  }
  train *result = replicated_rounded(out, scaled, accuracy);
  train_free(scaled);
  for (int64_t m = 0; m + 1 < f->modes; m++) {
    if (matrix_largest(matrix_block(matrix_cols(factor, m, 1), m + 1, f->modes)) == 0)
      continue;
    train *next = sheared(out, result, factor, m, accuracy, max_rank);
    train_free(result);
    result = next;
  }
  return result;
}
