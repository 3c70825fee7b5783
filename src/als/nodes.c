#include "als/nodes.h"

#include "base/progress_meter.h"
#include "linalg/factor.h"
#include "linalg/reduced_system.h"

enum { NODE_BLOCK = 120 };
/* From this rank on, several systems side by side outgrow the cache, and LAPACK is the faster. */
enum { LARGE_RANK = 300, LARGE_BLOCK = 40 };

/* A_j = sum_p terms[j, p] a_p, without a lift. */
static reduced_system node_systems(pool *out, const als_problem *problem,
                                   const environment *ahead) {
  int64_t rank = ahead->number.rows, count = 1;
  for (int64_t t = 0; t < problem->term_count; t++)
    count += problem->terms[t].spatial.cols;
  reduced_system system = reduced_system_new(out, rank, count);
  for (int64_t x = 0; x < rank; x++)
    for (int64_t y = 0; y <= x; y++) {
      double *entry = matrix_row(system.entries, packed_index(x + 1, y + 1));
      *entry++ = AT(ahead->number, x, y);
      for (int64_t t = 0; t < problem->term_count; t++)
        for (int64_t a = 0; a < problem->terms[t].spatial.cols; a++)
          *entry++ = AT(ahead->terms[t], x, a * rank + y);
    }
  return system;
}

/* [j, p]: 1 for N, and then the rows of the problem's terms. */
static matrix block_terms(pool *out, const als_problem *problem, int64_t first, int64_t count) {
  matrix terms = matrix_filled(out, count, 1, 1);
  for (int64_t t = 0; t < problem->term_count; t++)
    terms = matrix_beside(out, terms, matrix_rows(problem->terms[t].spatial, first, count));
  return terms;
}

/* In place, by Cholesky, except where round-off has made a system indefinite. */
static void solve_large(pool *scratch, const reduced_system *system, matrix terms, matrix rows) {
  matrix packed = multiply(scratch, NT, terms, system->entries);
  matrix square = matrix_unset(scratch, system->size, system->size);
  for (int64_t j = 0; j < rows.rows; j++) {
    matrix row = matrix_rows(rows, j, 1);
    for (int64_t x = 0; x < square.rows; x++)
      for (int64_t y = x; y < square.rows; y++)
        AT(square, x, y) = AT(packed, j, packed_index(y + 1, x + 1));
    if (factor_cholesky(square))
      cholesky_solve(square, row);
    else
      matrix_copy(row, reduced_system_solve(scratch, system, matrix_rows(terms, j, 1), row, NULL));
  }
}

matrix solve_nodes(pool *out, const als_problem *problem, const environment *ahead) {
  matrix rows = multiply(out, NT, problem->rhs->spatial, ahead->rhs);
  pool *scratch = pool_new(out), *step = pool_new(scratch);
  reduced_system system = node_systems(scratch, problem, ahead);
  progress_meter loop = meter_begin(pool_context(out), "nodes", (double)rows.rows);
  int64_t count = system.size < LARGE_RANK ? NODE_BLOCK : LARGE_BLOCK;
  for (int64_t first = 0; first < rows.rows; first += count, pool_clear(step)) {
    meter_at(&loop, (double)first);
    matrix block = matrix_block(rows, first, count);
    matrix terms = block_terms(step, problem, first, block.rows);
    if (system.size < LARGE_RANK)
      matrix_copy(block, reduced_system_solve(step, &system, terms, block, NULL));
    else
      solve_large(step, &system, terms, block);
  }
  meter_end(&loop);
  pool_free(scratch);
  return rows;
}

/* row^T row as the entries of a system, with those off the diagonal counted twice. */
static void pack_square(const double *restrict row, int64_t rank, double *restrict packed) {
  for (int64_t x = 0; x < rank; x++) {
    double *restrict to = packed + packed_index(x + 1, 1), twice = 2 * row[x];
    for (int64_t y = 0; y < x; y++)
      to[y] = twice * row[y];
    to[x] = row[x] * row[x];
  }
}

double *node_energies(pool *out, const als_problem *problem, const environment *ahead,
                      matrix rows) {
  double *energies = NEW(out, double, rows.rows);
  pool *scratch = pool_new(out), *step = pool_new(scratch);
  reduced_system system = node_systems(scratch, problem, ahead);
  matrix squares = matrix_zeros(scratch, imin(NODE_BLOCK, rows.rows), system.entries.rows);
  progress_meter loop = meter_begin(pool_context(out), "residuals", (double)rows.rows);
  for (int64_t first = 0; first < rows.rows; first += NODE_BLOCK, pool_clear(step)) {
    meter_at(&loop, (double)first);
    matrix terms = block_terms(step, problem, first, imin(NODE_BLOCK, rows.rows - first));
    for (int64_t j = 0; j < terms.rows; j++)
      pack_square(matrix_row(rows, first + j), system.size, matrix_row(squares, j));
    matrix of_terms = multiply(step, NN, matrix_rows(squares, 0, terms.rows), system.entries);
    for (int64_t j = 0; j < terms.rows; j++)
      energies[first + j] = vector_dot(matrix_row(terms, j), matrix_row(of_terms, j), terms.cols);
  }
  meter_end(&loop);
  pool_free(scratch);
  return energies;
}
