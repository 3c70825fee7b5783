#include "als/direct.h"

#include "base/comm.h"
#include "linalg/block_cyclic.h"
#include "linalg/factor.h"

typedef struct {
  matrix behind;  /* [y, (x a)] */
  matrix entries; /* [j, (a i b)] */
  matrix ahead;   /* [z, (w b)] */
  matrix half;    /* [(x i), b], for the column's y and j */
} dense_term;

typedef struct {
  const site *site;
  const environment *ahead;
  dense_term *terms;
  core shape;
  int64_t half_of; /* the (y j) that the halves belong to */
} dense_system;

static matrix by_trial_function(pool *out, matrix env) {
  return matrix_transposed(out, matrix_reshape(env, env.cols, env.rows));
}

static dense_system prepare_system(pool *out, const site *s, const environment *ahead, core shape) {
  dense_system system = {s, ahead, NEW(out, dense_term, s->problem->term_count), shape, -1};
  for (int64_t t = 0; t < s->problem->term_count; t++)
    system.terms[t] = (dense_term){by_trial_function(out, s->behind->terms[t]),
                                   local_factor_entries(out, &s->factors[t]),
                                   by_trial_function(out, ahead->terms[t]),
                                   matrix_unset(out, shape.left * shape.size, s->factors[t].right)};
  return system;
}

/* A[(x i w), (y j z)] = sum_{a,b} behind[x, a, y] factor[a, i, j, b] ahead[w, b, z] + N */
static void system_column(void *data, int64_t index, double *entries) {
  dense_system *system = data;
  const site *s = system->site;
  core column = system->shape;
  column.data = entries;
  int64_t z = index % column.right, pair = index / column.right;
  int64_t j = pair % column.size, y = pair / column.size;
  matrix_fill(core_wide(column), 0);
  for (int64_t t = 0; t < s->problem->term_count; t++) {
    const dense_term *term = &system->terms[t];
    int64_t left = s->factors[t].left, right = s->factors[t].right;
    if (pair != system->half_of)
      gemm(NN, 1, matrix_of_row(term->behind, y, column.left, left),
           matrix_of_row(term->entries, j, left, column.size * right), 0,
           matrix_reshape(term->half, column.left, column.size * right));
    gemm(NT, 1, term->half, matrix_of_row(term->ahead, z, column.right, right), 1,
         core_tall(column));
  }
  system->half_of = pair;
  matrix slice = core_slice(column, j);
  AT(slice, y, z) += s->number[j];
  for (int64_t x = 0; x < column.left; x++)
    AT(slice, x, z) += AT(s->behind->number, x, y);
  for (int64_t w = 0; w < column.right; w++)
    AT(slice, y, w) += AT(system->ahead->number, w, z);
}

static bool solve_here(pool *scratch, dense_system *system, matrix residual) {
  matrix a = matrix_unset(scratch, residual.cols, residual.cols);
  for (int64_t index = 0; index < a.rows; index++)
    system_column(system, index, matrix_row(a, index));
  bool definite = factor_cholesky(a);
  if (definite)
    cholesky_solve(a, residual);
  return definite;
}

bool direct_solve(pool *parent, const site *s, const environment *ahead, bool distributed,
                  core residual) {
  exptt_context *context = pool_context(parent);
  pool *scratch = pool_new(parent);
  matrix vector = matrix_view(residual.data, 1, residual.left * residual.size * residual.right);
  dense_system system = prepare_system(scratch, s, ahead, residual);
  bool definite = false;
  if (distributed) {
    definite = cyclic_cholesky_solve(scratch, vector.cols, system_column, &system, vector.data);
  } else {
    definite =
        comm_root_value(context, is_root(context) && solve_here(scratch, &system, vector)) != 0;
    comm_broadcast(context, vector.data, vector.cols * (int64_t)sizeof(double), 0);
  }
  pool_free(scratch);
  return definite;
}

double direct_flops(const site *s, core x) {
  double unknowns = (double)(x.left * x.size * x.right), ranks = 0;
  for (int64_t t = 0; t < s->problem->term_count; t++)
    ranks += (double)imax(s->factors[t].right, 8); /* thinner products are no faster */
  return unknowns * unknowns * (unknowns / 3 + 2 * ranks);
}
