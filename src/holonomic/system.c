#include "holonomic/system.h"

#include "base/size_limits.h"
#include "tt/algebra.h"
#include "tt/product.h"
#include "tt/round.h"

#include <math.h>

/* sum_k coefficients[k] h^k by Horner's rule, with orthonormal cores and log_scale 0. */
static train *polynomial_of(pool *out, const train *h, matrix coefficients, double tolerance) {
  int64_t k = coefficients.cols - 1;
  while (k > 0 && coefficients.data[k] == 0)
    k--;
  train *p = train_constant(out, h, coefficients.data[k]);
  while (--k >= 0) {
    pool *scratch = pool_new(out);
    implicit_goal goal = {tolerance, train_largest_rank(p) + train_largest_rank(h), RANK_LIMIT, 0};
    const train *product = train_rounded_product(scratch, p, h, BASIS_SIZE_LIMIT, goal);
    const train *one = train_constant(scratch, h, 1);
    train_free(p);
    p = train_round_evenly(out, train_sum(scratch, 1, product, coefficients.data[k], one), 0,
                           RANK_LIMIT);
    pool_free(scratch);
  }
  train_fold_whole_scale(p);
  return p;
}

static matrix integral_of(pool *out, matrix coefficients) {
  matrix integral = matrix_zeros(out, 1, coefficients.cols + 1);
  for (int64_t k = 0; k < coefficients.cols; k++)
    integral.data[k + 1] = coefficients.data[k] / (double)(k + 1);
  return integral;
}

gradient_map gradient_system(pool *out, const composition *c, const int64_t *sizes,
                             double tolerance) {
  const train *h = c->h, *one = train_constant(out, h, 1), *minus_h = train_scaled(out, h, -1);
  matrix a = c->w->coefficients;
  int64_t n = c->w->order, count = 0;
  gradient_part *parts = NEW(out, gradient_part, 3 * n);
  for (int64_t i = 0; i + 1 < n; i++) {
    parts[count++] = (gradient_part){one, true, i, i};
    parts[count++] = (gradient_part){minus_h, false, i, i + 1};
  }
  /* The last equation is divided by |a_n(h)|, to weigh as much as the others. */
  train *leading = polynomial_of(out, h, matrix_rows(a, n, 1), tolerance);
  double *factors = NEW(out, double, h->spatial.rows);
  for (int64_t j = 0; j < h->spatial.rows; j++) {
    double norm = matrix_norm(matrix_rows(leading->spatial, j, 1));
    factors[j] = norm > 0 ? 1 / norm : 1;
  }
  matrix_scale_rows(leading->spatial, factors);
  parts[count++] = (gradient_part){leading, true, n - 1, n - 1};
  for (int64_t i = 0; i < n; i++) {
    if (matrix_largest(matrix_rows(a, i, 1)) == 0)
      continue;
    train *integral = polynomial_of(out, h, integral_of(out, matrix_rows(a, i, 1)), tolerance);
    matrix_scale_rows(integral->spatial, factors);
    parts[count++] = (gradient_part){integral, false, n - 1, i};
  }
  return (gradient_map){parts, count, sizes, .has_components = true};
}

/* One step of the rounding holds a sketch of the widest core. */
double system_bytes(gradient_map system) {
  double bytes = 0;
  for (int64_t m = 0; m < system.parts[0].coefficient->modes; m++) {
    double rank = 0, size = (double)system.sizes[m + 1];
    for (int64_t i = 0; i < system.count; i++)
      rank += (double)system.parts[i].coefficient->cores[m].left;
    bytes = fmax(bytes, sizeof(double) * 2 * rank * size * size * 2 * rank * rank);
  }
  return bytes;
}

train *train_with_components(pool *out, const train *u, int64_t n) {
  train like = *u;
  like.modes++;
  train *v = train_new_like(out, &like);
  int64_t rank = u->spatial.cols;
  v->spatial = matrix_zeros(v->memory, u->spatial.rows, n * rank);
  v->cores[0] = core_from_wide(matrix_identity(v->memory, n * rank), (core){.size = n});
  for (int64_t m = 0; m < u->modes; m++)
    v->cores[m + 1] = core_clone(v->memory, u->cores[m]);
  return v;
}

train *train_component(pool *out, const train *v, int64_t component) {
  train like = *v;
  like.modes--;
  train *u = train_new_like(out, &like);
  u->spatial = multiply(u->memory, NN, v->spatial, core_slice(v->cores[0], component));
  u->cores = v->cores + 1;
  return u;
}

als_problem anchored_problem(pool *out, gradient_map system, matrix targets, double tolerance) {
  int64_t n = targets.cols;
  const train *one = train_constant(out, system.parts[0].coefficient, 1);
  train *rhs = train_with_components(out, one, n);
  operator_term *terms = NEW(out, operator_term, 2);
  terms[0] =
      operator_term_of(out, gradient_form_rounded(out, system, system, tolerance), FACTOR_DENSE);
  terms[1] = operator_term_of(out, rhs, FACTOR_PROJECT);
  terms[1].spatial = one->spatial;
  terms[1].factors[0] =
      (operator_factor){FACTOR_DENSE, {.data = rhs->cores[0].data, 1, n * n, 1, EXPTT_HERMITE}};
  rhs->spatial = targets;
  return problem_of_terms(out, terms, 2, rhs);
}
