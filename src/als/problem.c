#include "als/problem.h"

#include <math.h>

operator_term operator_term_of(pool *out, const train *t, factor_kind kind) {
  operator_term term = {.spatial = t->spatial, .factors = NEW(out, operator_factor, t->modes)};
  for (int64_t m = 0; m < t->modes; m++)
    term.factors[m] = (operator_factor){kind, t->cores[m]};
  return term;
}

als_problem problem_of_terms(pool *out, const operator_term *terms, int64_t count,
                             const train *rhs) {
  return (als_problem){.modes = rhs->modes,
                       .number_weights = NEW(out, double, rhs->modes),
                       .terms = terms,
                       .term_count = count,
                       .rhs = rhs,
                       .rules = quadrature_cache_new(out)};
}

int64_t dense_factor_size(operator_factor factor) {
  return llround(sqrt((double)factor.data.size));
}

int64_t problem_size_limit(const als_problem *problem, int64_t mode) {
  int64_t limit = INT64_MAX;
  for (int64_t t = 0; t < problem->term_count; t++)
    if (problem->terms[t].factors[mode].kind == FACTOR_DENSE)
      limit = imin(limit, dense_factor_size(problem->terms[t].factors[mode]));
  return limit;
}

int64_t problem_reach(const als_problem *problem, int64_t mode) {
  int64_t reach = 1;
  for (int64_t t = 0; t < problem->term_count; t++) {
    operator_factor factor = problem->terms[t].factors[mode];
    if (factor.kind != FACTOR_PROJECT)
      reach = imax(reach, factor.kind == FACTOR_DENSE ? 2 : factor.data.size - 1);
  }
  return reach;
}
