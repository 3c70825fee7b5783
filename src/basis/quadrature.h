/* Gauss quadrature, through which all products of polynomials are formed. A rule of n points is
 * exact to degree 2n - 1. All functions are local. */
#ifndef BASIS_QUADRATURE_H
#define BASIS_QUADRATURE_H

#include "basis/basis.h"

typedef struct {
  exptt_basis basis;
  int64_t count;
  double *points; /* (count), ascending */
  /* (count, count): sqrt(w_q) p_k(y_q). It is orthogonal, so it is bounded at any degree, while
   * the weights alone underflow and the polynomials alone overflow. */
  matrix transform;
} quadrature;

/* Rules, each computed when first asked for. */
typedef struct quadrature_cache quadrature_cache;

quadrature quadrature_new(pool *out, exptt_basis basis, int64_t count);

quadrature_cache *quadrature_cache_new(pool *out);
const quadrature *quadrature_cached(quadrature_cache *cache, exptt_basis basis, int64_t count);

/* About the fewest points of a rule that has some beyond y; 0 for a bounded variable. */
int64_t points_to_reach(exptt_basis basis, double y);

/* The fewest points that integrate this degree exactly. */
static inline int64_t points_for_degree(int64_t degree) {
  return degree / 2 + 1;
}

/* (count, size): sqrt(w_q) p_k(y_q), for size <= count. It takes coefficients to weighted values,
 * and its transpose takes them back. */
static inline matrix quadrature_weighted(const quadrature *rule, int64_t size) {
  return matrix_cols(rule->transform, 0, size);
}

/* (count, size): p_k(y_q) */
matrix quadrature_values(pool *out, const quadrature *rule, int64_t size);

/* From `values`, either of the two above, the same with sqrt(sigma(y_q)) p_k'(y_q) for p_k(y_q). */
matrix quadrature_slopes(pool *out, const quadrature *rule, matrix values);

/* (a b, c): E[p_i p_j p_k] in row i b + j. */
matrix triple_products(pool *out, exptt_basis basis, int64_t a, int64_t b, int64_t c);

#endif
