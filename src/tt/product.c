#include "tt/product.h"

#include "base/comm.h"
#include "basis/quadrature.h"
#include "tt/bilinear.h"

enum { BLOCK_NUMBERS = 1 << 15 }; /* they stay in cache */

typedef struct {
  const train *a, *b;
  int64_t max_size;
  quadrature_cache *rules;
  matrix gram; /* of the rows, for a sum over the nodes */
} product;

static matrix product_rows(pool *out, const void *data, range nodes) {
  const product *p = data;
  return matrix_row_products(out, matrix_rows(p->a->spatial, nodes.first, nodes.count),
                             matrix_rows(p->b->spatial, nodes.first, nodes.count));
}

static core product_step(pool *out, const void *data, int64_t mode, bool reversed, matrix states) {
  const product *p = data;
  pool *scratch = pool_new(out), *row_memory = pool_new(scratch);
  core a = reversed ? core_flipped(scratch, p->a->cores[mode]) : p->a->cores[mode];
  core b = reversed ? core_flipped(scratch, p->b->cores[mode]) : p->b->cores[mode];
  int64_t degree = a.size + b.size - 2, size = imin(degree + 1, p->max_size);
  const quadrature *rule = quadrature_cached(
      p->rules, a.basis, imax(imax(a.size, size), points_for_degree(degree + size - 1)));
  a = core_mapped(scratch, quadrature_weighted(rule, a.size), a);
  b = core_mapped(scratch, quadrature_values(scratch, rule, b.size), b);
  int64_t width = a.right * b.right, step = 1 + BLOCK_NUMBERS / (rule->count * width);
  core result = core_zeros(out, states.rows, size, width, a.basis);
  for (int64_t i = 0; i < states.rows; i += step) {
    pool_clear(row_memory);
    matrix block = matrix_block(states, i, step);
    core at_points = core_zeros(row_memory, block.rows, rule->count, width, a.basis);
    bilinear_step(row_memory, block, a, b, at_points);
    core_add_mapped_back(core_part(result, (range){i, block.rows}), quadrature_weighted(rule, size),
                         at_points);
  }
  pool_free(scratch);
  return result;
}

train *train_rounded_product(pool *out, const train *a, const train *b, int64_t max_size,
                             implicit_goal goal) {
  pool *scratch = pool_new(out);
  product p = {a, b, max_size, .rules = quadrature_cache_new(scratch)};
  train *result = implicit_round(out, &(implicit_train){a, &p, product_rows, product_step}, goal);
  for (int64_t j = 0; j < result->spatial.rows; j++)
    result->log_scale[j] += a->log_scale[j] + b->log_scale[j];
  train_fold_scale(result);
  pool_free(scratch);
  return result;
}

static matrix gram_row(pool *out, const void *data, range nodes) {
  (void)out;
  matrix gram = ((const product *)data)->gram;
  return matrix_view(gram.data, nodes.count, gram.rows * gram.cols);
}

train *train_sum_of_squares(pool *out, const train *a, implicit_goal goal) {
  pool *scratch = pool_new(out);
  product p = {a, a, INT64_MAX, quadrature_cache_new(scratch), matrix_gram(scratch, a->spatial)};
  comm_sum_matrix(pool_context(out), p.gram);
  const train *like = train_new_scalar(scratch, a->modes);
  train *result = implicit_round(out, &(implicit_train){like, &p, gram_row, product_step}, goal);
  pool_free(scratch);
  return result;
}
