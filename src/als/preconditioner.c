#include "als/preconditioner.h"

#include "base/comm.h"

/* [a]: the mean of the diagonal of env[:, a, :]. */
static matrix mean_diagonals(pool *out, matrix env) {
  matrix means = matrix_zeros(out, 1, env.cols / env.rows);
  for (int64_t a = 0; a < means.cols; a++)
    for (int64_t x = 0; x < env.rows; x++)
      means.data[a] += AT(env, x, a * env.rows + x) / (double)env.rows;
  return means;
}

/* [b, a]: the mean of the diagonal of factor[a, :, :, b]. */
static matrix factor_means(pool *out, const local_factor *f) {
  matrix means = matrix_zeros(out, f->right, f->left);
  int64_t size = f->map.cols;
  for (int64_t q = 0; q < f->map.rows; q++) {
    if (!f->dense) {
      double weight = vector_dot(matrix_row(f->map, q), matrix_row(f->map, q), size);
      matrix_add(means, weight / (double)size, matrix_of_row(f->blocks, q, f->right, f->left));
      continue;
    }
    for (int64_t b = 0; b < f->right; b++)
      for (int64_t a = 0; a < f->left; a++)
        AT(means, b, a) += AT(f->blocks, q * f->right + b, a * size + q) / (double)size;
  }
  return means;
}

static void add_weighted(matrix sum, matrix env, matrix weights) {
  for (int64_t a = 0; a < weights.cols; a++)
    matrix_add(sum, weights.data[a], matrix_cols(env, a * sum.cols, sum.cols));
}

/* Local. The eigenvalues less the lowest, above the eigenvectors. */
static matrix shifted_pairs(pool *out, matrix a) {
  eigen_pairs pairs = factor_eigen(out, a);
  for (int64_t i = a.rows - 1; i >= 0; i--)
    pairs.values[i] -= pairs.values[0];
  return matrix_above(out, matrix_view(pairs.values, 1, a.rows), pairs.vectors);
}

preconditioner preconditioner_new(pool *out, const site *s, const environment *ahead) {
  exptt_context *context = pool_context(out);
  pool *scratch = pool_new(out);
  matrix parts[] = {matrix_clone(scratch, s->behind->number), matrix_clone(scratch, ahead->number),
                    matrix_zeros(scratch, s->size, s->size)};
  for (int64_t k = 0; k < s->size; k++)
    AT(parts[2], k, k) = s->number[k];
  for (int64_t t = 0; t < s->problem->term_count; t++) {
    if (s->problem->terms[t].stiff) /* CG removes its one large eigenvalue in a step */
      continue;
    matrix left = mean_diagonals(scratch, s->behind->terms[t]);
    matrix right = mean_diagonals(scratch, ahead->terms[t]);
    matrix middle = factor_means(scratch, &s->factors[t]);
    add_weighted(parts[0], s->behind->terms[t], multiply(scratch, NN, right, middle));
    add_weighted(parts[1], ahead->terms[t], multiply(scratch, NT, left, middle));
    matrix_add(parts[2], 1,
               local_factor_contracted(scratch, &s->factors[t], left.data, right.data));
  }
  for (int i = 0; i < 3; i++)
    if (i % context->size == context->rank)
      parts[i] = shifted_pairs(scratch, parts[i]);
  eigen_pairs pairs[3];
  for (int i = 0; i < 3; i++) {
    matrix shared = comm_share(out, parts[i], i % context->size);
    pairs[i] = (eigen_pairs){shared.data, matrix_rows(shared, 1, shared.cols)};
  }
  pool_free(scratch);
  return (preconditioner){.left = pairs[0], .right = pairs[1], .middle = pairs[2]};
}

/* Each process takes its share of the left eigenvectors. */
core preconditioner_apply(pool *out, const preconditioner *p, core residual) {
  exptt_context *context = pool_context(out);
  pool *scratch = pool_new(out);
  range mine = my_part(context, residual.left);
  matrix left = matrix_rows(p->left.vectors, mine.first, mine.count);
  core rotated =
      core_mapped(scratch, p->middle.vectors, core_left_multiplied(scratch, left, residual));
  rotated = core_from_tall(multiply(scratch, NT, core_tall(rotated), p->right.vectors), rotated);
  for (int64_t x = 0; x < rotated.left; x++)
    for (int64_t k = 0; k < rotated.size; k++) {
      double *row = matrix_row(core_fibre(rotated, x), k);
      double base = 1 + p->left.values[mine.first + x] + p->middle.values[k];
      for (int64_t z = 0; z < rotated.right; z++)
        row[z] /= base + p->right.values[z];
    }
  core back = core_zeros(scratch, rotated.left, rotated.size, rotated.right, rotated.basis);
  core_add_mapped_back(back, p->middle.vectors,
                       core_right_multiplied(scratch, rotated, p->right.vectors));
  matrix result = multiply(out, TN, left, core_wide(back));
  pool_free(scratch);
  comm_sum_matrix(context, result);
  return core_from_wide(result, residual);
}
