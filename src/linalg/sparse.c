#include "linalg/sparse.h"

#include "base/call.h"
#include "base/threads.h"

#include <cholmod.h>
#include <math.h>
#include <string.h>

/* Below so many operations for each entry of the factor, CHOLMOD's supernodes and their threads
 * cost more than they gain. */
static const double SUPERNODAL_SWITCH = 250;
/* The most entries of a factor in lanes: 256 MB. */
static const double LANE_ENTRIES = 4e6;

struct sparse_system {
  exptt_context *context;
  pool *memory;
  int64_t size, count;
  int64_t *places; /* (count): of each entry in the matrix */
  lanes *permuted; /* (size) */
  /* For sparse_solve_each, in the pattern of CHOLMOD's factor. */
  lanes *lower;
  int64_t *lower_places; /* (count) */
  int64_t *links;        /* (3 size) */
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
  *s = (sparse_system){
      .context = pool_context(out), .memory = out, .size = size, .count = count, .places = places};
  s->started = cholmod_l_start(&s->common);
  s->common.print = 0;
  /* METIS's own ordering replaces the process's handlers of SIGTERM and SIGABRT, and puts them back
   * without their flags. CHOLMOD's dissection takes only the separators from it. */
  s->common.default_nesdis = true;
  s->common.metis_memory = 2; /* tries for the memory first, since METIS aborts without it */
  s->common.final_ll = true;  /* the default L D L^T would accept an indefinite matrix */
  s->common.supernodal_switch = SUPERNODAL_SWITCH;
  s->permuted = pool_allocate(out, size, sizeof(lanes));
  build_pattern(s, rows, cols);
  s->factor = cholmod_l_analyze(s->matrix, &s->common);
  check(s);
  s->right_side = cholmod_l_zeros((size_t)size, 1, CHOLMOD_REAL, &s->common);
  check(s);
  return s;
}

bool sparse_factorise(sparse_system *s, const double *values) {
  double *stored = s->matrix->x;
  memset(stored, 0, s->matrix->nzmax * sizeof *stored);
  for (int64_t e = 0; e < s->count; e++)
    stored[s->places[e]] += values[e];
  int levels =
      limit_openmp_levels(0); /* CHOLMOD asks for four threads, whatever the user has set */
  cholmod_l_factorize(s->matrix, s->factor, &s->common);
  limit_openmp_levels(levels);
  check(s);
  return s->common.status != CHOLMOD_NOT_POSDEF;
}

void sparse_solve(sparse_system *s, double *b) {
  memcpy(s->right_side->x, b, (size_t)s->size * sizeof *b);
  cholmod_l_solve2(CHOLMOD_A, s->factor, s->right_side, NULL, &s->solution, NULL, &s->work[0],
                   &s->work[1], &s->common);
  check(s);
  memcpy(b, s->solution->x, (size_t)s->size * sizeof *b);
}

/* x = (L L^T)^-1 x, for a factor whose columns start with their diagonal entries. */
VECTORISED static void substitute(const cholmod_factor *factor, lanes *x) {
  const SuiteSparse_long *starts = factor->p, *counts = factor->nz, *rows = factor->i;
  const double *values = factor->x;
  int64_t size = (int64_t)factor->n;
  for (int64_t j = 0; j < size; j++) {
    lanes known = x[j] *= 1 / values[starts[j]];
    for (int64_t e = starts[j] + 1, end = starts[j] + counts[j]; e < end; e++)
      x[rows[e]] -= values[e] * known;
  }
  for (int64_t j = size - 1; j >= 0; j--) {
    lanes even = x[j], odd = {0}; /* two chains of additions run at once */
    int64_t e = starts[j] + counts[j] - 1;
    for (; e > starts[j] + 1; e -= 2) {
      even -= values[e] * x[rows[e]];
      odd -= values[e - 1] * x[rows[e - 1]];
    }
    if (e > starts[j])
      even -= values[e] * x[rows[e]];
    x[j] = (even + odd) * (1 / values[starts[j]]);
  }
}

/* CHOLMOD's own solve takes at most four right sides at once, and transposes them. */
void sparse_solve_lanes(sparse_system *s, lanes *b) {
  if (s->factor->is_super) {
    cholmod_l_change_factor(CHOLMOD_REAL, true, false, true, true, s->factor, &s->common);
    check(s);
    cholmod_l_resymbol(s->matrix, NULL, 0, true, s->factor, &s->common);
    check(s);
  }
  const SuiteSparse_long *order = s->factor->Perm;
  for (int64_t j = 0; j < s->size; j++)
    s->permuted[j] = b[order[j]];
  substitute(s->factor, s->permuted);
  for (int64_t j = 0; j < s->size; j++)
    b[order[j]] = s->permuted[j];
}

bool sparse_suits_lanes(const sparse_system *s) {
  return !s->factor->is_super && (double)s->factor->nzmax <= LANE_ENTRIES;
}

static void place_entries(sparse_system *s) {
  pool *scratch = pool_new(s->memory);
  const SuiteSparse_long *order = s->factor->Perm, *starts = s->matrix->p, *rows = s->matrix->i;
  const SuiteSparse_long *factor_starts = s->factor->p, *factor_rows = s->factor->i;
  int64_t *inverse = NEW(scratch, int64_t, s->size),
          *places = NEW(scratch, int64_t, starts[s->size]);
  for (int64_t j = 0; j < s->size; j++)
    inverse[order[j]] = j;
  for (int64_t j = 0; j < s->size; j++)
    for (int64_t e = starts[j]; e < starts[j + 1]; e++) {
      int64_t a = inverse[j], b = inverse[rows[e]];
      for (places[e] = factor_starts[imin(a, b)]; factor_rows[places[e]] != imax(a, b);)
        places[e]++;
    }
  s->lower_places = NEW(s->memory, int64_t, s->count);
  for (int64_t e = 0; e < s->count; e++)
    s->lower_places[e] = places[s->places[e]];
  s->links = NEW(s->memory, int64_t, 3 * s->size);
  s->lower = pool_allocate(s->memory, (int64_t)s->factor->nzmax, sizeof(lanes));
  pool_free(scratch);
}

/* Left-looking L D L^T in place, with D on the diagonal. A finished column waits in the list of the
 * next row in which it has an entry. `column` (size) is work space. */
VECTORISED static void factorise_each(const cholmod_factor *pattern, int64_t *links, lanes *lower,
                                      lanes *column) {
  const SuiteSparse_long *starts = pattern->p, *counts = pattern->nz, *rows = pattern->i;
  int64_t size = (int64_t)pattern->n, *first = links, *next = links + size, *at = links + 2 * size;
  memset(first, -1, (size_t)size * sizeof *first);
  for (int64_t j = 0; j < size; j++) {
    for (int64_t e = starts[j], end = e + counts[j]; e < end; e++)
      column[rows[e]] = lower[e];
    at[j] = starts[j];
    next[j] = first[j];
    for (int64_t k = first[j]; k >= 0; k = next[k]) {
      lanes factor = lower[at[k]] * lower[starts[k]];
      for (int64_t e = at[k], end = starts[k] + counts[k]; e < end; e++)
        column[rows[e]] -= factor * lower[e];
    }
    for (int64_t k = j, following = 0; k >= 0; k = following) {
      following = next[k];
      if (++at[k] < starts[k] + counts[k]) {
        next[k] = first[rows[at[k]]];
        first[rows[at[k]]] = k;
      }
    }
    lanes pivot = column[j];
    for (int l = 0; l < LANES; l++)
      pivot[l] = pivot[l] > 0 ? pivot[l] : NAN;
    lower[starts[j]] = pivot;
    pivot = 1 / pivot;
    for (int64_t e = starts[j] + 1, end = starts[j] + counts[j]; e < end; e++)
      lower[e] = column[rows[e]] * pivot;
  }
}

VECTORISED static void substitute_each(const cholmod_factor *pattern, const lanes *lower,
                                       lanes *x) {
  const SuiteSparse_long *starts = pattern->p, *counts = pattern->nz, *rows = pattern->i;
  for (int64_t j = 0; j < (int64_t)pattern->n; j++) {
    lanes known = x[j];
    for (int64_t e = starts[j] + 1, end = starts[j] + counts[j]; e < end; e++)
      x[rows[e]] -= lower[e] * known;
    x[j] = known / lower[starts[j]];
  }
  for (int64_t j = (int64_t)pattern->n - 1; j >= 0; j--) {
    lanes sum = x[j];
    for (int64_t e = starts[j] + counts[j] - 1; e > starts[j]; e--)
      sum -= lower[e] * x[rows[e]];
    x[j] = sum;
  }
}

void sparse_solve_each(sparse_system *s, const lanes *values, lanes *b) {
  if (!s->lower)
    place_entries(s);
  memset(s->lower, 0, s->factor->nzmax * sizeof(lanes));
  for (int64_t e = 0; e < s->count; e++)
    s->lower[s->lower_places[e]] += values[e];
  factorise_each(s->factor, s->links, s->lower, s->permuted);
  const SuiteSparse_long *order = s->factor->Perm;
  for (int64_t j = 0; j < s->size; j++)
    s->permuted[j] = b[order[j]];
  substitute_each(s->factor, s->lower, s->permuted);
  for (int64_t j = 0; j < s->size; j++)
    b[order[j]] = s->permuted[j];
}
