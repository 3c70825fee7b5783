#include "tt/algebra.h"

#include "base/comm.h"
#include "basis/quadrature.h"

#include <math.h>

/* `a` itself, unless it is a scalar and `like` is not: then the same function at all its nodes. */
static const train *train_spread(pool *out, const train *a, const train *like) {
  if (!a->scalar || like->scalar)
    return a;
  train *spread = train_new_like(out, like);
  matrix row = comm_share(spread->memory, a->spatial, 0);
  double log_scale = comm_root_value(pool_context(out), a->spatial.rows > 0 ? a->log_scale[0] : 0);
  spread->spatial = matrix_unset(spread->memory, like->spatial.rows, row.cols);
  for (int64_t j = 0; j < like->spatial.rows; j++) {
    matrix_copy(matrix_rows(spread->spatial, j, 1), row);
    spread->log_scale[j] = log_scale;
  }
  for (int64_t m = 0; m < a->modes; m++)
    spread->cores[m] = core_clone(spread->memory, a->cores[m]);
  return spread;
}

/* A scalar keeps a left rank of 1, with the factors of its one row in the first core. */
static void absorb_scalar_row(train *t) {
  if (!t->scalar)
    return;
  matrix row = comm_share(t->memory, t->spatial, 0);
  t->cores[0] = core_left_multiplied(t->memory, row, t->cores[0]);
  t->spatial = matrix_filled(t->memory, t->spatial.rows, 1, 1);
}

/* Block diagonal, or one above the other in the last core. */
static core joined_cores(pool *out, core a, core b, bool last) {
  int64_t offset = last ? 0 : a.right;
  core c = core_zeros(out, a.left + b.left, imax(a.size, b.size), offset + b.right, a.basis);
  for (int64_t k = 0; k < a.size; k++)
    matrix_copy(core_slice(c, k), core_slice(a, k));
  for (int64_t k = 0; k < b.size; k++)
    matrix_copy(matrix_cols(matrix_rows(core_slice(c, k), a.left, b.left), offset, b.right),
                core_slice(b, k));
  return c;
}

/* A row's log_scale, or minus infinity if the term is zero and so must not set the scale. */
static double effective_scale(double factor, const train *t, int64_t j) {
  bool zero = factor == 0 || matrix_largest(matrix_rows(t->spatial, j, 1)) == 0;
  return zero ? -INFINITY : t->log_scale[j];
}

train *train_sum(pool *out, double alpha, const train *a, double beta, const train *b) {
  pool *scratch = pool_new(out);
  a = train_spread(scratch, a, b);
  b = train_spread(scratch, b, a);
  train *sum = train_new_like(out, a);
  sum->spatial = matrix_beside(sum->memory, a->spatial, b->spatial);
  for (int64_t j = 0; j < sum->spatial.rows; j++) {
    double scale_a = effective_scale(alpha, a, j), scale_b = effective_scale(beta, b, j);
    double scale = isinf(scale_a) && isinf(scale_b) ? 0 : fmax(scale_a, scale_b);
    matrix row = matrix_rows(sum->spatial, j, 1);
    matrix_scale(matrix_cols(row, 0, a->spatial.cols), alpha * exp(scale_a - scale));
    matrix_scale(matrix_cols(row, a->spatial.cols, b->spatial.cols), beta * exp(scale_b - scale));
    sum->log_scale[j] = scale;
  }
  for (int64_t m = 0; m < a->modes; m++)
    sum->cores[m] = joined_cores(sum->memory, a->cores[m], b->cores[m], m == a->modes - 1);
  absorb_scalar_row(sum);
  pool_free(scratch);
  return sum;
}

train *train_scaled(pool *out, const train *a, double factor) {
  train *scaled = train_clone(out, a);
  for (int64_t j = 0; j < a->spatial.rows; j++) {
    matrix row = matrix_rows(scaled->spatial, j, 1);
    double largest = matrix_largest(row), size = fabs(factor) * largest;
    if (factor != 0 && largest != 0 && !(size > 1e-150 && size < 1e150)) {
      scaled->log_scale[j] += log(fabs(factor));
      matrix_scale(row, copysign(1, factor));
    } else {
      matrix_scale(row, factor);
    }
  }
  return scaled;
}

/* c[(a a'), k, (b b')] = sum_{i,j} E[p_i p_j p_k] x[a, i, b] y[a', j, b'] */
static core core_product(pool *out, core x, core y) {
  core c = core_unset(out, x.left * y.left, x.size + y.size - 1, x.right * y.right, x.basis);
  pool *scratch = pool_new(out);
  matrix triples = triple_products(scratch, x.basis, x.size, y.size, c.size);
  matrix half = matrix_unset(scratch, x.right, y.size * c.size); /* [b, (j k)] */
  for (int64_t a = 0; a < x.left; a++) {
    gemm(TN, 1, core_fibre(x, a), matrix_reshape(triples, x.size, y.size * c.size), 0, half);
    for (int64_t other = 0; other < y.left; other++)
      for (int64_t b = 0; b < x.right; b++)
        gemm(TN, 1, matrix_of_row(half, b, y.size, c.size), core_fibre(y, other), 0,
             matrix_cols(core_fibre(c, a * y.left + other), b * y.right, y.right));
  }
  pool_free(scratch);
  return c;
}

static void require_product_shapes(pool *scratch, const train *a, const train *b) {
  core *shapes = NEW(scratch, core, a->modes);
  for (int64_t m = 0; m < a->modes; m++) {
    core x = a->cores[m], y = b->cores[m];
    shapes[m] = (core){NULL, x.left * y.left, x.size + y.size - 1, x.right * y.right, x.basis};
  }
  require_shapes(pool_context(scratch), shapes, a->modes, a->nodes, "the product is too large: ");
}

train *train_product(pool *out, const train *a, const train *b) {
  pool *scratch = pool_new(out);
  require_product_shapes(scratch, a, b);
  a = train_spread(scratch, a, b);
  b = train_spread(scratch, b, a);
  train *product = train_new_like(out, a);
  product->spatial = matrix_row_products(product->memory, a->spatial, b->spatial);
  for (int64_t j = 0; j < a->spatial.rows; j++)
    product->log_scale[j] = a->log_scale[j] + b->log_scale[j];
  for (int64_t m = 0; m < a->modes; m++)
    product->cores[m] = core_product(product->memory, a->cores[m], b->cores[m]);
  pool_free(scratch);
  return product;
}

matrix train_overlaps(pool *out, const train *a, const train *b, double *log_scale) {
  pool *held = pool_new(out);
  matrix gram = matrix_identity(held, 1);
  for (int64_t m = a->modes - 1; m >= 0; m--) {
    pool *scratch = pool_new(out);
    core half = core_right_multiplied(scratch, a->cores[m], gram), other = b->cores[m];
    *log_scale += matrix_extract_scale(core_wide(half));
    int64_t shared = imin(half.size, other.size) * other.right;
    pool_clear(held);
    gram = multiply(held, NT, matrix_cols(core_wide(half), 0, shared),
                    matrix_cols(core_wide(other), 0, shared));
    *log_scale += matrix_extract_scale(gram);
    pool_free(scratch);
  }
  return gram;
}

scaled_number train_dot(pool *parent, const train *a, const train *b) {
  enum { BLOCK = 1024 };
  exptt_context *context = pool_context(parent);
  pool *scratch = pool_new(parent);
  a = train_spread(scratch, a, b);
  b = train_spread(scratch, b, a);
  double shared_scale = 0, top = -INFINITY;
  matrix gram = train_overlaps(scratch, a, b, &shared_scale);
  int64_t count = a->spatial.rows;
  scaled_number *terms = NEW(scratch, scaled_number, count);
  matrix half = matrix_unset(scratch, BLOCK, gram.cols);
  for (int64_t first = 0; first < count; first += BLOCK) {
    matrix block = matrix_block(a->spatial, first, BLOCK);
    gemm(NN, 1, block, gram, 0, matrix_rows(half, 0, block.rows));
    for (int64_t j = first; j < first + block.rows; j++) {
      matrix row = matrix_rows(half, j - first, 1);
      terms[j].log_scale = shared_scale + a->log_scale[j] + b->log_scale[j];
      terms[j].log_scale += matrix_extract_scale(row);
      terms[j].value = vector_dot(row.data, matrix_row(b->spatial, j), row.cols);
      terms[j].log_scale += matrix_extract_scale(matrix_view(&terms[j].value, 1, 1));
      if (terms[j].value != 0)
        top = fmax(top, terms[j].log_scale);
    }
  }
  top = comm_max_of(context, top);
  double sum = 0;
  for (int64_t j = 0; j < count; j++)
    if (terms[j].value != 0)
      sum += terms[j].value * exp(terms[j].log_scale - top);
  sum = comm_sum_of(context, sum);
  pool_free(scratch);
  if (sum == 0)
    return (scaled_number){0, 0};
  return fabs(top) < 600 ? (scaled_number){sum * exp(top), 0} : (scaled_number){sum, top};
}
