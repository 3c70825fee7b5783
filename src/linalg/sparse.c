#include "linalg/sparse.h"

#include "base/call.h"

#include <cholmod.h>
#include <string.h>

struct sparse_system {
  exptt_context *context;
  int64_t size, count;
  int64_t *places; /* (count): of each entry in the matrix */
  bool started;
  cholmod_common common;
  cholmod_triplet *entries;
  cholmod_sparse *matrix;
  cholmod_factor *factor;
  cholmod_dense *right_side, *solution, *work[2];
};

static void release(void *block) {
  sparse_system *s = block;
  if (!s->started)
    return;
  cholmod_dense **vectors[] = {&s->right_side, &s->solution, &s->work[0], &s->work[1]};
  for (int64_t i = 0; i < LENGTH(vectors); i++)
    cholmod_l_free_dense(vectors[i], &s->common);
  cholmod_l_free_factor(&s->factor, &s->common);
  cholmod_l_free_sparse(&s->matrix, &s->common);
  cholmod_l_free_triplet(&s->entries, &s->common);
  cholmod_l_finish(&s->common);
}

/* A positive status is a warning. */
static void check(const sparse_system *s) {
  if (s->common.status == CHOLMOD_OUT_OF_MEMORY)
    fail(s->context, EXPTT_FAILURE, "out of memory for the finite-element matrix");
  if (s->common.status < CHOLMOD_OK)
    fail(s->context, EXPTT_FAILURE, "CHOLMOD failed with status %d", s->common.status);
}

static void build_pattern(sparse_system *s, const int64_t *rows, const int64_t *cols) {
  s->entries = cholmod_l_allocate_triplet((size_t)s->size, (size_t)s->size, (size_t)s->count, 1,
                                          CHOLMOD_REAL, &s->common);
  check(s);
  for (int64_t e = 0; e < s->count; e++) {
    ((SuiteSparse_long *)s->entries->i)[e] = rows[e];
    ((SuiteSparse_long *)s->entries->j)[e] = cols[e];
    ((double *)s->entries->x)[e] = 1;
  }
  s->entries->nnz = (size_t)s->count;
  s->matrix = cholmod_l_triplet_to_sparse(s->entries, 0, &s->common);
  check(s);
  cholmod_l_free_triplet(&s->entries, &s->common);
  const SuiteSparse_long *starts = s->matrix->p, *stored_rows = s->matrix->i;
  for (int64_t e = 0; e < s->count; e++)
    for (s->places[e] = starts[cols[e]]; stored_rows[s->places[e]] != rows[e];)
      s->places[e]++;
}

sparse_system *sparse_new(pool *out, int64_t size, int64_t count, const int64_t *rows,
                          const int64_t *cols) {
  int64_t *places = NEW(out, int64_t, count);
  sparse_system *s = pool_guard(out, sizeof *s, release);
  *s =
      (sparse_system){.context = pool_context(out), .size = size, .count = count, .places = places};
  s->started = cholmod_l_start(&s->common);
  s->common.print = 0;
  s->common.final_ll = true; /* the default L D L^T would accept an indefinite matrix */
  build_pattern(s, rows, cols);
  s->factor = cholmod_l_analyze(s->matrix, &s->common);
  check(s);
  s->right_side = cholmod_l_zeros((size_t)size, 1, CHOLMOD_REAL, &s->common);
  check(s);
  return s;
}

bool sparse_solve(sparse_system *s, const double *values, double *b) {
  double *stored = s->matrix->x;
  memset(stored, 0, s->matrix->nzmax * sizeof *stored);
  for (int64_t e = 0; e < s->count; e++)
    stored[s->places[e]] += values[e];
  cholmod_l_factorize(s->matrix, s->factor, &s->common);
  check(s);
  if (s->common.status == CHOLMOD_NOT_POSDEF)
    return false;
  memcpy(s->right_side->x, b, (size_t)s->size * sizeof *b);
  cholmod_l_solve2(CHOLMOD_A, s->factor, s->right_side, NULL, &s->solution, NULL, &s->work[0],
                   &s->work[1], &s->common);
  check(s);
  memcpy(b, s->solution->x, (size_t)s->size * sizeof *b);
  return true;
}
