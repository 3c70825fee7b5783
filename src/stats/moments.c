/* At each bond, the functions to the right are made orthonormal, and all but the first get the mean
 * 0. A node with the coordinates x in them has the variance v x_0^2 + x_1^2 + x_2^2 + ..., where v
 * is that of the first function. Nothing is subtracted, so a variance far below the square of the
 * mean keeps its digits. The round-off of a Gram matrix is relative to its diagonal, so in these
 * bases it is relative to the variance too, and the total indices need no QR factorisations. */
#include "stats/moments.h"

#include "base/comm.h"
#include "base/progress_meter.h"
#include "base/vectorised.h"
#include "linalg/tall.h"
#include "stats/quadratic_forms.h"
#include "stats/total_forms.h"
#include "tt/orthogonal.h"

#include <float.h>
#include <math.h>

enum { NODE_BLOCK = 256 }; /* the coordinates of so many nodes stay in the cache */

/* The given cores serve for the total indices if they give each node's variance to this share. */
static const double GIVEN_ERROR = 1e-11;

typedef struct {
  const train *given;
  core *cores;
  matrix map; /* times a row of `given`: its coordinates, over exp(log_scale) */
  double log_scale;
  double *means;   /* (modes + 1): of the first function at each bond */
  double variance; /* v, at the first bond */
} centred_train;

/* Makes c[1:, 0, 0] zero by a Householder reflection of the bond between `before` and c. */
static void reflect_bond(pool *parent, matrix before, core c) {
  pool *scratch = pool_new(parent);
  matrix w = matrix_transposed(scratch, matrix_cols(core_wide(c), 0, 1));
  matrix_extract_scale(w);
  if (matrix_largest(matrix_cols(w, 1, w.cols - 1)) > 0) {
    w.data[0] += copysign(matrix_norm(w), w.data[0]);
    double factor = -2 / matrix_dot(w, w);
    gemm(TN, factor, w, multiply(scratch, NN, w, core_wide(c)), 1, core_wide(c));
    gemm(NN, factor, multiply(scratch, NT, before, w), w, 1, before);
    matrix_fill(matrix_rows(matrix_cols(core_wide(c), 0, 1), 1, c.left - 1), 0);
  }
  pool_free(scratch);
}

/* As train_right_orthogonal, but the rows of the nodes stay as they are, and the processes share
 * the products too. */
static void orthogonalise(pool *out, centred_train *f) {
  pool *held = pool_new(out);
  matrix factor = matrix_identity(held, 1);
  for (int64_t m = f->given->modes - 1; m >= 0; m--) {
    pool *step = pool_new(out);
    core c = core_left_multiplied(step, my_rows(pool_context(out), factor),
                                  core_flipped(step, f->given->cores[m]));
    qr_factors mine = tall_qr(step, core_tall(c));
    f->cores[m] = core_flipped(out, core_from_tall(comm_gather_rows(step, mine.q), c));
    factor = mine.r;
    f->log_scale += matrix_extract_scale(factor);
    pool_free(held);
    held = step;
  }
  f->map = matrix_transposed(out, factor);
  pool_free(held);
}

static centred_train centred(pool *out, const train *t) {
  centred_train f = {t, NEW(out, core, t->modes), .means = NEW(out, double, t->modes + 1)};
  orthogonalise(out, &f);
  f.means[t->modes] = 1;
  for (int64_t m = t->modes - 1; m >= 0; m--) {
    core c = f.cores[m];
    reflect_bond(out, m > 0 ? core_tall(f.cores[m - 1]) : f.map, c);
    f.means[m] = c.data[0] * f.means[m + 1];
    f.variance = c.data[0] * c.data[0] * f.variance +
                 vector_dot(c.data + 1, c.data + 1, c.size * c.right - 1);
  }
  return f;
}

/* (the sum of all size - 1, rank): times the coordinates, the coefficients of E[f | y_m] - E[f],
 * for one m after another. */
static matrix main_effects(pool *out, const centred_train *f) {
  pool *held = pool_new(out);
  matrix effects = matrix_unset(held, 0, 1);
  for (int64_t m = f->given->modes - 1; m >= 0; m--) {
    pool *step = pool_new(out);
    core c = f->cores[m];
    matrix next = matrix_unset(step, c.size - 1 + effects.rows, c.left);
    for (int64_t k = 1; k < c.size; k++)
      for (int64_t a = 0; a < c.left; a++)
        AT(next, k - 1, a) = AT(core_slice(c, k), a, 0) * f->means[m + 1];
    gemm(NT, 1, effects, core_slice(c, 0), 0, matrix_rows(next, c.size - 1, effects.rows));
    effects = next;
    pool_free(held);
    held = step;
  }
  return effects;
}

/* sums[j] = |a[:, j]|^2 */
VECTORISED static void column_squares(matrix a, double *restrict sums) {
  for (int64_t j = 0; j < a.cols; j++)
    sums[j] = 0;
  for (int64_t i = 0; i < a.rows; i++)
    for (int64_t j = 0; j < a.cols; j++)
      sums[j] += AT(a, i, j) * AT(a, i, j);
}

/* Fills in the means and variances of a block of nodes. Returns their coordinates as columns,
 * scaled to the variance 1, or 0 for a constant. */
static matrix standardised_block(pool *out, const centred_train *f, int64_t first,
                                 node_moments result) {
  matrix rows = multiply(out, NN, matrix_block(f->given->spatial, first, NODE_BLOCK), f->map);
  train block = {.spatial = rows,
                 .log_scale =
                     pool_copy(out, f->given->log_scale + first, rows.rows, sizeof(double))};
  train_normalise_rows(&block);
  matrix x = matrix_transposed(out, rows);
  double *factors = NEW(out, double, x.cols);
  column_squares(matrix_rows(x, 1, x.rows - 1), factors);
  for (int64_t j = 0; j < x.cols; j++) {
    double variance = factors[j] + f->variance * x.data[j] * x.data[j];
    double log_scale = block.log_scale[j] + f->log_scale;
    /* The rows have norm 1, so a variance of the size of round-off is that of a constant. */
    variance = variance > 100 * DBL_EPSILON * DBL_EPSILON ? variance : 0;
    result.mean[first + j] = unscaled(x.data[j] * f->means[0], log_scale);
    result.variance[first + j] = unscaled(variance, 2 * log_scale);
    result.log_variance[first + j] = log(variance) + 2 * log_scale;
    factors[j] = variance > 0 ? 1 / sqrt(variance) : 0;
  }
  matrix_scale_cols(x, factors);
  return x;
}

/* (modes, x.cols): the variances of E[f | y_m] for the coordinates in the columns of x. */
static matrix first_variances(pool *out, const train *t, matrix effects, matrix x) {
  matrix terms = multiply(out, NN, effects, x), variances = matrix_unset(out, t->modes, x.cols);
  for (int64_t m = 0, done = 0; m < t->modes; done += t->cores[m++].size - 1)
    column_squares(matrix_rows(terms, done, t->cores[m].size - 1), matrix_row(variances, m));
  return variances;
}

node_moments node_moments_new(pool *out, int64_t nodes, int64_t modes) {
  return (node_moments){NEW(out, double, nodes),         NEW(out, double, nodes),
                        NEW(out, double, nodes),         matrix_zeros(out, nodes, modes),
                        matrix_zeros(out, nodes, modes), {0}};
}

/* The given rows of a block of nodes as columns, scaled like those of standardised_block. */
static matrix given_block(pool *out, const train *given, int64_t first, node_moments moments) {
  matrix x = matrix_transposed(out, matrix_block(given->spatial, first, NODE_BLOCK));
  double *factors = NEW(out, double, x.cols);
  for (int64_t j = 0; j < x.cols; j++)
    if (moments.log_variance[first + j] > -INFINITY)
      factors[j] = exp(given->log_scale[first + j] - moments.log_variance[first + j] / 2);
  matrix_scale_cols(x, factors);
  return x;
}

/* Collective. The given cores have zeros that save much of the work, which the centred ones lack.
 * But their bases may be so skew that a form cancels, and then so does that of the variance.
 * Returns the forms, or null if that is so or the nodes take most of the work anyway. */
static matrix *given_forms(pool *out, const centred_train *f, node_moments moments) {
  const train *t = f->given;
  if (total_forms_flops(t->cores, t->modes) <
      (double)(t->nodes * t->modes) * pow((double)t->spatial.cols, 2) / 4)
    return NULL;
  pool *scratch = pool_new(out), *step = pool_new(scratch);
  total_plan plan = total_plan_new(scratch, t->cores, t->modes);
  matrix variance = form_packed(scratch, plan.variance);
  int64_t misses = 0;
  for (int64_t first = 0; first < t->spatial.rows; first += NODE_BLOCK) {
    pool_clear(step);
    standardised_block(step, f, first, moments);
    matrix ones = form_values(step, &variance, 1, given_block(step, t, first, moments));
    for (int64_t j = 0; j < ones.cols; j++)
      misses +=
          !(fabs(ones.data[j] - (moments.log_variance[first + j] > -INFINITY)) <= GIVEN_ERROR);
  }
  matrix *forms = comm_count(pool_context(out), misses) == 0 ? total_forms(out, &plan) : NULL;
  pool_free(scratch);
  return forms;
}

node_moments train_moments(pool *out, const train *given) {
  pool *scratch = pool_new(out), *step = pool_new(scratch);
  centred_train f = centred(scratch, given);
  node_moments result = node_moments_new(out, given->spatial.rows, given->modes);
  matrix effects = main_effects(scratch, &f), *forms = given_forms(scratch, &f, result);
  bool are_given = forms;
  if (!are_given) {
    total_plan plan = total_plan_new(step, f.cores, given->modes);
    forms = total_forms(scratch, &plan);
  }
  progress_meter loop = meter_begin(pool_context(out), "moments", (double)given->spatial.rows);
  for (int64_t first = 0; first < given->spatial.rows; first += NODE_BLOCK) {
    meter_at(&loop, (double)first);
    pool_clear(step);
    matrix x = standardised_block(step, &f, first, result);
    matrix_copy_transposed(matrix_rows(result.first, first, x.cols),
                           first_variances(step, given, effects, x));
    x = are_given ? given_block(step, given, first, result) : x;
    matrix_copy_transposed(matrix_rows(result.total, first, x.cols),
                           form_values(step, forms, given->modes, x));
  }
  meter_end(&loop);
  pool_free(scratch);
  return result;
}

/* Fills in the means and variances. Returns sum_j x_j x_j^T over all nodes, scaled so that the
 * variances sum to 1, or 0 if all are 0. */
static matrix pooled_gram(pool *out, const centred_train *f, node_moments result) {
  exptt_context *context = pool_context(out);
  pool *step = pool_new(out);
  matrix gram = matrix_zeros(out, f->map.cols, f->map.cols);
  double top = -DBL_MAX, sum = 0; /* the largest log variance so far, and the unit of both sums */
  progress_meter loop = meter_begin(context, "moments", (double)f->given->spatial.rows);
  for (int64_t first = 0; first < f->given->spatial.rows; first += NODE_BLOCK) {
    meter_at(&loop, (double)first);
    pool_clear(step);
    matrix x = standardised_block(step, f, first, result);
    double *deviations = NEW(step, double, x.cols), before = top;
    for (int64_t j = 0; j < x.cols; j++)
      top = fmax(top, result.log_variance[first + j]);
    for (int64_t j = 0; j < x.cols; j++)
      deviations[j] = exp((result.log_variance[first + j] - top) / 2);
    sum = sum * exp(before - top) + vector_dot(deviations, deviations, x.cols);
    matrix_scale(gram, exp(before - top));
    matrix_scale_cols(x, deviations);
    matrix_add_outer(gram, x);
  }
  meter_end(&loop);
  double weight = exp(top - comm_max_of(context, top));
  sum = comm_sum_of(context, weight * sum);
  matrix_scale(gram, sum > 0 ? weight / sum : 0);
  comm_sum_matrix(context, gram);
  return gram;
}

/* Returns sum_k c_k^T G c_k, and sets `varying` to the trace of the terms with k > 0. The processes
 * take turns at the slices. */
static matrix passed_right(pool *out, matrix gram, core c, double *varying) {
  exptt_context *context = pool_context(out);
  matrix r = gram_triangle(out, gram), image = matrix_unset(out, c.right, c.left);
  gram = matrix_zeros(out, c.right, c.right);
  double sum = 0;
  for (int64_t k = context->rank; k < c.size; k += context->size) {
    matrix_copy_transposed(image, core_slice(c, k));
    times_transposed_triangle(image, r);
    sum += k > 0 ? matrix_dot(image, image) : 0;
    matrix_add_outer(gram, image);
  }
  comm_sum_matrix(context, gram);
  *varying = comm_sum_of(context, sum);
  return gram;
}

node_moments train_pooled_moments(pool *out, const train *given) {
  pool *scratch = pool_new(out), *held = pool_new(scratch);
  centred_train f = centred(scratch, given);
  node_moments result = node_moments_new(out, given->spatial.rows, 0);
  double *indices = NEW(out, double, 2 * given->modes);
  result.pooled = matrix_view(indices, 2, given->modes);
  matrix gram = pooled_gram(held, &f, result);
  matrix firsts = first_variances(scratch, given, main_effects(scratch, &f),
                                  matrix_transposed(scratch, gram_triangle(scratch, gram)));
  progress_meter loop = meter_begin(pool_context(out), "Sobol indices", (double)given->modes);
  for (int64_t m = 0; m < given->modes; m++) {
    meter_at(&loop, (double)m);
    pool *step = pool_new(scratch);
    for (int64_t i = 0; i < firsts.cols; i++)
      indices[m] += AT(firsts, m, i);
    gram = passed_right(step, gram, f.cores[m], &indices[given->modes + m]);
    pool_free(held);
    held = step;
  }
  meter_end(&loop);
  pool_free(scratch);
  return result;
}

/* `product` becomes prod_m cores[m][:, degrees[m], :], divided by the exponential of the result. */
static double slice_product(pool *parent, const train *t, const double *degrees, matrix product) {
  pool *scratch = pool_new(parent);
  matrix right = matrix_identity(scratch, 1);
  double log_scale = 0;
  for (int64_t m = t->modes - 1; m >= 0; m--) {
    core c = t->cores[m];
    right = degrees[m] < (double)c.size
                ? multiply(scratch, NT, right, core_slice(c, (int64_t)degrees[m]))
                : matrix_zeros(scratch, 1, c.left);
    log_scale += matrix_extract_scale(right);
  }
  matrix_copy(product, right);
  pool_free(scratch);
  return log_scale;
}

matrix train_coefficients(pool *out, const train *t, matrix degrees) {
  pool *scratch = pool_new(out);
  matrix products = matrix_unset(scratch, degrees.rows, t->spatial.cols);
  double *log_scales = NEW(scratch, double, degrees.rows);
  for (int64_t i = 0; i < degrees.rows; i++)
    log_scales[i] = slice_product(scratch, t, matrix_row(degrees, i), matrix_rows(products, i, 1));
  matrix values = multiply(out, NT, t->spatial, products);
  for (int64_t j = 0; j < values.rows; j++)
    for (int64_t i = 0; i < values.cols; i++)
      AT(values, j, i) = unscaled(AT(values, j, i), t->log_scale[j] + log_scales[i]);
  pool_free(scratch);
  return values;
}

matrix variance_shares(pool *out, node_moments moments) {
  exptt_context *context = pool_context(out);
  matrix weights = matrix_unset(out, 1, moments.first.rows);
  double top = -DBL_MAX, sum = 0;
  for (int64_t j = 0; j < weights.cols; j++)
    top = fmax(top, moments.log_variance[j]);
  top = comm_max_of(context, top);
  for (int64_t j = 0; j < weights.cols; j++)
    sum += weights.data[j] = exp(moments.log_variance[j] - top);
  /* The largest weight is 1, unless the function is constant and all are 0. */
  matrix_scale(weights, 1 / fmax(comm_sum_of(context, sum), 1));
  return weights;
}

matrix field_sobol_indices(pool *out, node_moments moments) {
  if (moments.pooled.rows > 0)
    return moments.pooled;
  matrix weights = variance_shares(out, moments);
  matrix both = matrix_above(out, multiply(out, NN, weights, moments.first),
                             multiply(out, NN, weights, moments.total));
  comm_sum_matrix(pool_context(out), both);
  return both;
}
