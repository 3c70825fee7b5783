#include "tt/product.h"

#include "base/comm.h"
#include "basis/quadrature.h"
#include "tt/bilinear.h"

enum { BLOCK_NUMBERS = 1 << 16 }; /* they stay in cache */

/* The gradient's square has two states: before the differentiated mode, and after it. */
typedef struct {
  const train *a, *b;
  bool gradient;
  int64_t max_size;
  quadrature_cache *rules;
  matrix gram; /* of the rows, for a sum over the nodes */
} product;

static matrix product_rows(pool *out, const void *data, range nodes) {
  const product *p = data;
  return matrix_row_products(out, matrix_rows(p->a->spatial, nodes.first, nodes.count),
                             matrix_rows(p->b->spatial, nodes.first, nodes.count));
}

/* Whether the bond has a state; the nodes come before every mode, and the end after every one. */
static bool has_state(const product *p, int64_t bond, bool after) {
  if (!p->gradient)
    return !after;
  return after ? bond > 0 : bond < p->a->modes;
}

static core product_step(pool *out, const void *data, int64_t mode, bool reversed, matrix states) {
  const product *p = data;
  pool *scratch = pool_new(out), *row_memory = pool_new(scratch);
  core a = reversed ? core_flipped(scratch, p->a->cores[mode]) : p->a->cores[mode];
  core b = reversed ? core_flipped(scratch, p->b->cores[mode]) : p->b->cores[mode];
  int64_t degree = a.size + b.size - 2, size = imin(degree + 1, p->max_size);
  const quadrature *rule = quadrature_cached(
      p->rules, a.basis, imax(imax(a.size, size), points_for_degree(degree + size - 1)));
  matrix of_a = quadrature_weighted(rule, a.size), of_b = quadrature_values(scratch, rule, b.size);
  core values[] = {core_mapped(scratch, of_a, a), core_mapped(scratch, of_b, b)}, slopes[2] = {0};
  if (p->gradient) {
    slopes[0] = core_mapped(scratch, quadrature_slopes(scratch, rule, of_a), a);
    slopes[1] = core_mapped(scratch, quadrature_slopes(scratch, rule, of_b), b);
  }

  int64_t from = mode + reversed, to = mode + !reversed;
  int64_t in = a.left * b.left, each = a.right * b.right;
  int64_t width = each * (has_state(p, to, false) + has_state(p, to, true));
  core result = core_zeros(out, states.rows, size, width, a.basis);
  int64_t step = 1 + BLOCK_NUMBERS / (rule->count * 2 * each);
  for (int64_t i = 0; i < states.rows; i += step) {
    pool_clear(row_memory);
    matrix block = matrix_block(states, i, step);
    core at_points = core_zeros(row_memory, block.rows, rule->count, width, a.basis);
    for (int source = 0; source < 2; source++)
      for (int target = 0; target < 2; target++) {
        bool backwards = reversed ? target > source : target < source;
        if (backwards || !has_state(p, from, source) || !has_state(p, to, target))
          continue;
        const core *pair = source == target ? values : slopes;
        matrix state = matrix_cols(block, source ? states.cols - in : 0, in);
        bilinear_step(row_memory, state, pair[0], pair[1], at_points, target ? width - each : 0);
      }
    core_add_mapped_back(core_part(result, (range){i, block.rows}), quadrature_weighted(rule, size),
                         at_points);
  }
  pool_free(scratch);
  return result;
}

static train *rounded(pool *out, product p, implicit_goal goal) {
  pool *scratch = pool_new(out);
  p.rules = quadrature_cache_new(scratch);
  train *result = implicit_round(out, &(implicit_train){p.a, &p, product_rows, product_step}, goal);
  for (int64_t j = 0; j < result->spatial.rows; j++)
    result->log_scale[j] += p.a->log_scale[j] + p.b->log_scale[j];
  train_fold_scale(result);
  pool_free(scratch);
  return result;
}

train *train_rounded_product(pool *out, const train *a, const train *b, int64_t max_size,
                             implicit_goal goal) {
  return rounded(out, (product){.a = a, .b = b, .max_size = max_size}, goal);
}

train *train_gradient_square(pool *out, const train *a, implicit_goal goal) {
  return rounded(out, (product){.a = a, .b = a, .gradient = true, .max_size = INT64_MAX}, goal);
}

static matrix gram_row(pool *out, const void *data, range nodes) {
  (void)out;
  matrix gram = ((const product *)data)->gram;
  return matrix_view(gram.data, nodes.count, gram.rows * gram.cols);
}

train *train_sum_of_squares(pool *out, const train *a, implicit_goal goal) {
  pool *scratch = pool_new(out);
  product p = {
      a, a, false, INT64_MAX, quadrature_cache_new(scratch), matrix_gram(scratch, a->spatial)};
  comm_sum_matrix(pool_context(out), p.gram);
  const train *like = train_new_scalar(scratch, a->modes);
  train *result = implicit_round(out, &(implicit_train){like, &p, gram_row, product_step}, goal);
  pool_free(scratch);
  return result;
}
