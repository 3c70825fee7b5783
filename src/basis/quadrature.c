#include "basis/quadrature.h"

#include "linalg/factor.h"

#include <lapacke.h>
#include <math.h>

typedef struct cached_rule {
  quadrature rule;
  struct cached_rule *next;
} cached_rule;

struct quadrature_cache {
  pool *memory;
  cached_rule *newest;
};

/* The points are the eigenvalues of the recurrence's tridiagonal matrix (Golub and Welsch). */
quadrature quadrature_new(pool *out, exptt_basis basis, int64_t count) {
  quadrature rule = {basis, count, NEW(out, double, count), matrix_unset(out, count, count)};
  pool *scratch = pool_new(out);
  double *beside = NEW(scratch, double, count), *p = NEW(scratch, double, count + 1);
  for (int64_t k = 0; k < count; k++) {
    rule.points[k] = basis_middle(basis, k);
    beside[k] = basis_next(basis, k + 1);
  }
  check_lapack(pool_context(out), "dsterf", LAPACKE_dsterf_work((int)count, rule.points, beside));
  for (int64_t q = 0; q < count; q++) {
    /* One Newton step on p_n, where next(n) p_n' p_{n-1} = sum_{k<n} p_k^2 = 1 / w at a root. */
    basis_evaluate_scaled(basis, rule.points[q], count + 1, p);
    rule.points[q] -= basis_next(basis, count) * p[count] * p[count - 1] / vector_dot(p, p, count);
    matrix row = matrix_rows(rule.transform, q, 1);
    basis_evaluate_scaled(basis, rule.points[q], count, row.data);
    matrix_scale(row, 1 / matrix_norm(row));
  }
  pool_free(scratch);
  return rule;
}

int64_t points_to_reach(exptt_basis basis, double y) {
  double points = basis == EXPTT_HERMITE    ? pow(fabs(y) / 2 + 1, 2)
                  : basis == EXPTT_LAGUERRE ? y / 4 + sqrt(y)
                                            : 0;
  return (int64_t)fmin(points, 1e9);
}

quadrature_cache *quadrature_cache_new(pool *out) {
  quadrature_cache *cache = NEW(out, quadrature_cache, 1);
  cache->memory = out;
  return cache;
}

const quadrature *quadrature_cached(quadrature_cache *cache, exptt_basis basis, int64_t count) {
  for (const cached_rule *known = cache->newest; known; known = known->next)
    if (known->rule.basis == basis && known->rule.count == count)
      return &known->rule;
  cached_rule *made = NEW(cache->memory, cached_rule, 1);
  *made = (cached_rule){quadrature_new(cache->memory, basis, count), cache->newest};
  cache->newest = made;
  return &made->rule;
}

matrix quadrature_values(pool *out, const quadrature *rule, int64_t size) {
  matrix values = matrix_unset(out, rule->count, size);
  for (int64_t q = 0; q < rule->count; q++)
    basis_evaluate(rule->basis, rule->points[q], size, matrix_row(values, q));
  return values;
}

matrix quadrature_slopes(pool *out, const quadrature *rule, matrix values) {
  pool *scratch = pool_new(out);
  matrix slopes = multiply(out, NN, values, basis_derivative(scratch, rule->basis, values.cols));
  for (int64_t q = 0; q < rule->count; q++)
    matrix_scale(matrix_rows(slopes, q, 1), sqrt(basis_weight(rule->basis, rule->points[q])));
  pool_free(scratch);
  return slopes;
}

/* sqrt(i! j! k!) / ((s - i)! (s - j)! (s - k)!), with 2 s = i + j + k. */
static double hermite_triple(int64_t i, int64_t j, int64_t k, const double *log_factorial) {
  int64_t s = (i + j + k) / 2;
  return exp((log_factorial[i] + log_factorial[j] + log_factorial[k]) / 2 - log_factorial[s - i] -
             log_factorial[s - j] - log_factorial[s - k]);
}

static bool triple_vanishes(exptt_basis basis, int64_t i, int64_t j, int64_t k) {
  return i > j + k || j > i + k || k > i + j || (basis != EXPTT_LAGUERRE && (i + j + k) % 2 == 1);
}

/* The polynomial of lowest degree is the unweighted factor, which keeps the terms small. */
static double quadrature_triple(int64_t i, int64_t j, int64_t k, matrix weighted, matrix plain) {
  int64_t low = imin(i, imin(j, k)), high = imax(i, imax(j, k)), middle = i + j + k - low - high;
  double sum = 0;
  for (int64_t q = 0; q < weighted.cols; q++)
    sum += AT(plain, low, q) * AT(weighted, middle, q) * AT(weighted, high, q);
  return sum;
}

matrix triple_products(pool *out, exptt_basis basis, int64_t a, int64_t b, int64_t c) {
  matrix triples = matrix_zeros(out, a * b, c), weighted = {0}, plain = {0};
  pool *scratch = pool_new(out);
  int64_t largest = imax(a, imax(b, c));
  double *log_factorial = NEW(scratch, double, largest);
  for (int64_t k = 0; k < largest; k++)
    log_factorial[k] = lgamma((double)k + 1);
  if (basis != EXPTT_HERMITE) {
    quadrature rule = quadrature_new(scratch, basis, imax(largest, points_for_degree(a + b + c)));
    weighted = matrix_transposed(scratch, rule.transform);
    plain = matrix_transposed(scratch, quadrature_values(scratch, &rule, imin(a, imin(b, c))));
  }
  for (int64_t i = 0; i < a; i++)
    for (int64_t j = 0; j < b; j++)
      for (int64_t k = 0; k < c; k++)
        if (!triple_vanishes(basis, i, j, k))
          AT(triples, i * b + j, k) = basis == EXPTT_HERMITE
                                          ? hermite_triple(i, j, k, log_factorial)
                                          : quadrature_triple(i, j, k, weighted, plain);
  pool_free(scratch);
  return triples;
}
