#include "exp/pass/factors.h"

#include "base/comm.h"
#include "linalg/reduced_system.h"

#include <math.h>

enum { FEWEST = 4 };
/* A series that falls by less than this in two degrees, or not at all, is taken to fall by this. */
static const double SLOWEST_FALL = 0.9;

/* [s, :]: 1 for N, and then the coefficients of V = sigma g'^2 - N g. */
static matrix energy_terms(pool *out, quadrature_cache *rules, core lines) {
  const quadrature *rule = quadrature_cached(rules, lines.basis, 2 * lines.size - 1);
  matrix terms = matrix_filled(out, lines.left, 1 + rule->count, 1);
  matrix values = quadrature_values(out, rule, lines.size);
  matrix squares = multiply(out, NT, core_wide(lines), quadrature_slopes(out, rule, values));
  for (int64_t s = 0; s < squares.rows; s++)
    for (int64_t q = 0; q < rule->count; q++)
      AT(squares, s, q) *= AT(squares, s, q) * AT(rule->transform, q, 0);
  gemm(NN, 1, squares, rule->transform, 0, matrix_cols(terms, 1, rule->count));
  for (int64_t k = 1; k < lines.size; k++)
    matrix_add(matrix_cols(terms, 1 + k, 1), -basis_eigenvalue(lines.basis, k),
               core_slice(lines, k));
  return terms;
}

static matrix solutions(pool *out, exptt_basis basis, matrix terms, int64_t size) {
  reduced_system system = reduced_system_new(out, size - 1, terms.cols);
  matrix triples = triple_products(out, basis, size, size, terms.cols - 1);
  for (int64_t j = 0; j < size; j++) {
    AT(system.entries, packed_index(j, j), 0) = basis_eigenvalue(basis, j);
    matrix_copy(
        matrix_cols(matrix_rows(system.entries, packed_index(j, 0), j + 1), 1, triples.cols),
        matrix_rows(triples, j * size, j + 1));
  }
  return reduced_system_minimise(out, &system, terms);
}

/* Collective. (factors.cols + 1): the mean squared error of each size. The coefficients beyond the
 * last are taken to fall as before, in steps of two since an even e has no odd ones. */
static double *tail_squares(pool *out, matrix factors) {
  int64_t size = factors.cols;
  double *tails = NEW(out, double, size + 1);
  for (int64_t s = 0; s < factors.rows; s++)
    for (int64_t k = 0; k < size; k++)
      tails[k] += AT(factors, s, k) * AT(factors, s, k);
  tails[size] = (double)factors.rows;
  comm_sum(pool_context(out), tails, size + 1);
  matrix_scale(matrix_view(tails, 1, size), 1 / tails[size]);
  double last = tails[imax(size - 2, 0)] + tails[size - 1], fall = SLOWEST_FALL;
  if (size >= FEWEST)
    fall = fmin(last / (tails[size - 4] + tails[size - 3]), fall);
  tails[size] = last * fall / (1 - fall);
  for (int64_t k = size - 1; k >= 0; k--)
    tails[k] += tails[k + 1];
  return tails;
}

matrix line_factors(pool *out, quadrature_cache *rules, core lines, double tail, int64_t guess,
                    int64_t max_size) {
  pool *scratch = pool_new(out);
  matrix terms = energy_terms(scratch, rules, lines), found = {0};
  for (int64_t size = imax(guess, imax(FEWEST, 2 * lines.size));; size += 1 + size / 3) {
    size = imin(size, max_size);
    pool *trial = pool_new(scratch);
    matrix factors = solutions(trial, lines.basis, terms, size);
    const double *tails = tail_squares(trial, factors);
    int64_t needed = 1;
    while (needed <= size && !(tails[needed] <= tail))
      needed++;
    if (needed <= size)
      found = matrix_clone(out, matrix_cols(factors, 0, needed));
    if (needed <= size || size == max_size)
      break;
    pool_free(trial);
  }
  pool_free(scratch);
  return found;
}
