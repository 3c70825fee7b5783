/* What the engine solves: A u_j = b_j at every node j, for a symmetric positive definite
 *
 *   A_j = sum_m number_weights[m] N_m + sum_terms sum_a spatial[j, a] (product of factors)_a,
 *
 * where N_m is the diagonal operator of basis/basis.h in mode m. No term couples two nodes. */
#ifndef ALS_PROBLEM_H
#define ALS_PROBLEM_H

#include "basis/quadrature.h"
#include "tt/train.h"

typedef enum {
  FACTOR_MULTIPLY, /* by the polynomials in a core (r, any size, r') */
  FACTOR_PROJECT,  /* v v^T, for the vector in a core (1, any size, 1), padded with zeros */
  FACTOR_DENSE     /* a core (r, d d, r') with entry [a, i d + j, b]; the mode's size stays <= d */
} factor_kind;

typedef struct {
  factor_kind kind;
  core data;
} operator_factor;

typedef struct {
  matrix spatial;           /* (this process's nodes, r) */
  operator_factor *factors; /* (modes) */
  bool stiff;               /* a penalty that dwarfs the rest; it adds no directions to the bonds */
} operator_term;

typedef struct {
  int64_t modes;
  const double *number_weights; /* (modes) */
  const operator_term *terms;
  int64_t term_count;
  const train *rhs; /* its log_scale is not used; null for none */
  quadrature_cache *rules;
} als_problem;

/* Local. A term that refers to the rows and cores of `t`, whose log_scale must be 0. */
operator_term operator_term_of(pool *out, const train *t, factor_kind kind);

/* Local. A problem without N, which refers to `terms` and `rhs`. */
als_problem problem_of_terms(pool *out, const operator_term *terms, int64_t count,
                             const train *rhs);

/* The d of a FACTOR_DENSE. */
int64_t dense_factor_size(operator_factor factor);

/* The largest size that the mode's dense factors allow. */
int64_t problem_size_limit(const als_problem *problem, int64_t mode);

/* How many degrees above its argument's the operator reaches in this mode. */
int64_t problem_reach(const als_problem *problem, int64_t mode);

#endif
