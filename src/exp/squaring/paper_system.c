#include "exp/squaring/paper_system.h"

paper_system paper_system_new(pool *out, const train *h, const int64_t *sizes, const double *y0) {
  train *minus_h = train_clone(out, h), *point = train_constant(out, h, 1);
  matrix_scale(minus_h->spatial, -1);
  const gradient_part parts[] = {{train_constant(out, h, 1), .derives_argument = true},
                                 {.coefficient = minus_h},
                                 {.coefficient = h}};
  const gradient_part *kept = pool_copy(out, parts, LENGTH(parts), sizeof parts[0]);
  int64_t *constants = NEW(out, int64_t, h->modes); /* f_m is d_m h applied to the constant 1 */
  for (int64_t m = 0; m < h->modes; m++) {
    constants[m] = 1;
    point->cores[m] = core_unset(point->memory, 1, sizes[m], 1, h->cores[m].basis);
    basis_evaluate(h->cores[m].basis, y0[m], sizes[m], point->cores[m].data);
  }
  return (paper_system){{kept, 2, .sizes = sizes}, {kept + 2, 1, .sizes = constants}, point};
}

als_problem paper_problem(pool *out, const paper_system *system, double weight, double tolerance) {
  train *energy = gradient_form_rounded(out, system->b, system->b, tolerance);
  train *rhs = gradient_form_rounded(out, system->b, system->f, tolerance);
  matrix_scale(energy->spatial, weight);
  matrix_scale(rhs->spatial, weight);
  operator_term *terms = NEW(out, operator_term, 2);
  terms[0] = operator_term_of(out, energy, FACTOR_DENSE);
  terms[1] = operator_term_of(out, system->point, FACTOR_PROJECT);
  /* P is a spike at y0. Ranks that held it would let it meet the condition in place of u. */
  terms[1].stiff = true;
  return problem_of_terms(out, terms, 2, rhs);
}
