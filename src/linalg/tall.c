#include "linalg/tall.h"

#include "base/comm.h"
#include "base/random.h"

#include <float.h>
#include <math.h>

enum { TREE_DEPTH = 32 };
static const double SQUARES_RESOLVE = 2 * DBL_EPSILON;

/* At one level of the tree, a child hands its triangle to a parent `distance` processes below. */
typedef struct {
  int parent, child;
} tree_links;

static tree_links links_at(const exptt_context *context, int level) {
  int64_t distance = (int64_t)ldexp(1, level), place = context->rank % (2 * distance);
  bool has_child = place == 0 && context->rank + distance < context->size;
  return (tree_links){place == distance ? (int)(context->rank - distance) : MPI_PROC_NULL,
                      has_child ? (int)(context->rank + distance) : MPI_PROC_NULL};
}

static int tree_levels(const exptt_context *context) {
  int levels = 0;
  while ((INT64_C(1) << levels) < context->size)
    levels++;
  return levels;
}

matrix my_rows(const exptt_context *context, matrix a) {
  range mine = my_part(context, a.rows);
  return matrix_rows(a, mine.first, mine.count);
}

/* Each level of the tree factors a matrix of twice as many rows as columns, and sends messages. A
 * matrix no taller than all those together is better gathered and factored once. */
static bool is_short(exptt_context *context, matrix mine) {
  return comm_count(context, mine.rows) <= 3 * (int64_t)tree_levels(context) * mine.cols;
}

static qr_factors gathered_qr(pool *out, matrix mine) {
  exptt_context *context = pool_context(out);
  pool *scratch = pool_new(out);
  matrix whole = comm_gather_rows(scratch, mine), both = whole;
  if (is_root(context)) {
    qr_factors f = factor_qr(scratch, whole);
    both = matrix_above(scratch, f.q, matrix_transposed(scratch, f.r));
  }
  both = comm_share(scratch, both, 0);
  qr_factors factors = {
      matrix_clone(out, matrix_rows(both, comm_count_before(context, mine.rows), mine.rows)),
      matrix_transposed(out, matrix_rows(both, whole.rows, whole.cols))};
  pool_free(scratch);
  return factors;
}

qr_factors tall_qr(pool *out, matrix mine) {
  exptt_context *context = pool_context(out);
  if (context->size == 1)
    return factor_qr(out, mine);
  if (is_short(context, mine))
    return gathered_qr(out, mine);
  pool *scratch = pool_new(out);
  qr_factors leaf = factor_qr(scratch, mine);
  matrix r = leaf.r, own[TREE_DEPTH] = {{0}}, childs[TREE_DEPTH] = {{0}};
  int levels = tree_levels(context);
  for (int level = 0; level < levels; level++) {
    tree_links links = links_at(context, level);
    matrix received = comm_pass(scratch, r, links.parent, links.child);
    if (links.child != MPI_PROC_NULL) {
      qr_factors joined = factor_qr(scratch, matrix_above(scratch, r, received));
      own[level] = matrix_rows(joined.q, 0, r.rows);
      childs[level] = matrix_rows(joined.q, r.rows, received.rows);
      r = joined.r;
    }
  }
  /* Back down the tree: q = leaf.q mixing. */
  matrix mixing = matrix_identity(scratch, r.rows);
  for (int level = levels - 1; level >= 0; level--) {
    tree_links links = links_at(context, level);
    matrix handed = mixing;
    if (links.child != MPI_PROC_NULL) {
      handed = multiply(scratch, NN, childs[level], mixing);
      mixing = multiply(scratch, NN, own[level], mixing);
    }
    matrix received = comm_pass(scratch, handed, links.child, links.parent);
    if (links.parent != MPI_PROC_NULL)
      mixing = received;
  }
  qr_factors factors = {multiply(out, NN, leaf.q, mixing), comm_share(out, r, 0)};
  pool_free(scratch);
  return factors;
}

/* The result is valid on process 0 alone. */
static matrix triangle_at_root(pool *scratch, matrix mine) {
  exptt_context *context = pool_context(scratch);
  if (context->size > 1 && is_short(context, mine)) {
    matrix whole = comm_gather_rows(scratch, mine);
    return is_root(context) ? factor_triangle(scratch, whole) : whole;
  }
  matrix r = factor_triangle(scratch, mine);
  for (int level = 0; level < tree_levels(context); level++) {
    tree_links links = links_at(context, level);
    matrix received = comm_pass(scratch, r, links.parent, links.child);
    if (received.rows > 0)
      r = factor_triangle(scratch, matrix_above(scratch, r, received));
  }
  return r;
}

matrix tall_triangle(pool *out, matrix mine) {
  pool *scratch = pool_new(out);
  matrix r = comm_share(out, triangle_at_root(scratch, mine), 0);
  pool_free(scratch);
  return r;
}

/* The same pairs as the SVD's, in a third of its time, but only for values whose squares exceed
 * `smallest`, which must be well above the round-off of the largest square. The eigenvectors of
 * a a^T give rows that are nearly orthogonal, and one Cholesky factorisation makes them so. */
static svd_factors singular_by_squares(pool *out, matrix a, double smallest) {
  matrix square = matrix_zeros(out, a.rows, a.rows);
  matrix_add_outer(square, a);
  eigen_pairs pairs = factor_eigen(out, square);
  double *values = NEW(out, double, a.rows);
  int64_t count = 0;
  for (; count < a.rows && (count == 0 || pairs.values[a.rows - 1 - count] > smallest); count++) {
    values[count] = sqrt(pairs.values[a.rows - 1 - count]);
    matrix_copy(matrix_rows(square, count, 1), matrix_rows(pairs.vectors, a.rows - 1 - count, 1));
  }
  matrix v = multiply(out, TT, a, matrix_rows(square, 0, count)), r = matrix_gram(out, v);
  if (!factor_cholesky(r))
    return factor_svd(out, a);
  divide_by_triangle(v, r);
  return (svd_factors){.values = values, .vt = matrix_transposed(out, v)};
}

/* `factor` is valid on process 0 alone. Squares of values below `smallest` may be left out. */
static singular_pairs shared_singular(pool *out, pool *scratch, matrix factor, double smallest) {
  svd_factors f = {0};
  if (is_root(pool_context(out)))
    f = smallest > SQUARES_RESOLVE * matrix_dot(factor, factor)
            ? singular_by_squares(scratch, factor, smallest)
            : factor_svd(scratch, factor);
  matrix both =
      comm_share(out, matrix_beside(scratch, matrix_view(f.values, f.vt.rows, 1), f.vt), 0);
  pool_free(scratch);
  return (singular_pairs){matrix_clone(out, matrix_cols(both, 0, 1)).data,
                          matrix_clone(out, matrix_cols(both, 1, both.cols - 1))};
}

singular_pairs tall_singular(pool *out, matrix mine, double negligible) {
  pool *scratch = pool_new(out);
  int64_t rows = comm_count(pool_context(out), mine.rows);
  matrix factor =
      rows <= mine.cols ? comm_gather_rows(scratch, mine) : triangle_at_root(scratch, mine);
  return shared_singular(out, scratch, factor,
                         negligible * negligible / (double)imax(factor.rows, 1));
}

singular_pairs sketched_singular(pool *out, matrix mine, int64_t width) {
  pool *scratch = pool_new(out);
  random_stream stream = random_open(0, "range", width);
  matrix sketch = multiply(scratch, NN, mine, random_matrix(scratch, &stream, mine.cols, width));
  matrix projected = multiply(scratch, TN, tall_qr(scratch, sketch).q, mine);
  comm_sum_matrix(pool_context(out), projected);
  return shared_singular(out, scratch, projected, 0);
}

singular_pairs gram_singular(pool *out, matrix gram, double negligible) {
  pool *scratch = pool_new(out);
  matrix factor = gram;
  if (is_root(pool_context(out)))
    factor = factor_semidefinite(scratch, gram, negligible * negligible / (double)gram.rows);
  return shared_singular(out, scratch, factor.rows > 0 ? factor : matrix_rows(gram, 0, 1),
                         negligible * negligible / (double)imax(factor.rows, 1));
}
