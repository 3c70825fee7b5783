/* Prior and noise come from the data. sigma falls step by step towards the residual. After each
 * step, s_t^2 is set from c_t as far as the samples determine it (MacKay's rule), and otherwise
 * from the decay of the terms below t. The step with the least expected error wins: the last ones
 * may chase what the terms cannot represent. */
#include "fit/ridge.h"

#include "base/comm.h"
#include "fit/decay.h"
#include "linalg/least_squares.h"

#include <float.h>
#include <math.h>

/* The true error is about the expected one in the median, and at worst about seven times that; the
 * margin keeps it within twice the estimate. */
static const double MARGIN = 3.5;
/* Of the first prior's variance, from one degree to the next. */
static const double FIRST_DECAY = 0.3;
/* sigma^2 at the start, and its factor in a step. */
static const double FIRST_NOISE = 0.1, NOISE_STEP = 0.01;
/* Keeps ratios of variances within the range of doubles. */
static const double LEAST_VARIANCE = 1e-60;
/* The steps in a row without halving sigma^2 or the expected squared error, and all steps. */
enum { PATIENCE = 2, STEP_LIMIT = 50 };

typedef struct {
  ridge_problem problem;
  int64_t count;
  term_lines lines;
  double *prior, noise; /* s_t^2 and sigma^2 */
  matrix coefficients;  /* (K, terms) */
  double *variances;    /* of the posterior */
} ridge;

static void solve_once(pool *out, ridge *r) {
  double *damping = NEW(out, double, r->count);
  for (int64_t t = 1; t < r->count; t++)
    damping[t] = sqrt(r->noise / r->prior[t]);

  r->coefficients = damped_least_squares(out, r->problem.triangle, damping, r->count, r->variances);
  matrix_scale(matrix_view(r->variances, 1, r->count), r->noise);
}

/* From 0 to 1: how far the samples, and not the prior, determine a coefficient. */
static double determined(const ridge *r, int64_t t) {
  return t == 0 ? 1 : fmax(1 - r->variances[t] / r->prior[t], 0);
}

static double residual_norm(pool *scratch, const ridge *r) {
  matrix triangle = r->problem.triangle;
  matrix miss = matrix_clone(scratch, matrix_cols(triangle, r->count, r->coefficients.rows));
  gemm(NT, -1, matrix_cols(triangle, 0, r->count), r->coefficients, 1, miss);
  return matrix_norm(miss);
}

/* The same without a prior; infinite if there are too few equations to tell. */
static double plain_residual_variance(ridge_problem problem) {
  int64_t count = problem.terms->count, columns = problem.triangle.cols - count;
  matrix rest = matrix_cols(matrix_rows(problem.triangle, count, columns), count, columns);
  double spare = problem.equations - (double)count;
  return spare >= (double)count ? matrix_dot(rest, rest) / spare : INFINITY;
}

/* Returns the mean squares under the new prior. */
static matrix update_prior(pool *out, ridge *r) {
  double *squares = NEW(out, double, r->count);
  for (int64_t t = 1; t < r->count; t++)
    squares[t] = pow(column_norm(r->coefficients, t), 2) + r->variances[t];
  for (int64_t t = 1; t < r->count; t++) {
    double own = pow(column_norm(r->coefficients, t), 2), share = determined(r, t);
    r->prior[t] =
        fmax((own + continued_square(&r->lines, squares, t)) / (share + 1), LEAST_VARIANCE);
    squares[t] = fmax(own + (1 - share) * r->prior[t], LEAST_VARIANCE);
  }
  return matrix_view(squares, 1, r->count);
}

static ridge_solution solve_alone(pool *out, ridge_problem problem) {
  int64_t count = problem.terms->count, columns = problem.triangle.cols - count;
  ridge r = {problem, count, .prior = NEW(out, double, count), .noise = FIRST_NOISE,
             .variances = NEW(out, double, count)};
  r.lines = terms_lines(out, problem.terms, problem.terms);
  for (int64_t t = 0; t < count; t++)
    r.prior[t] = fmax(pow(FIRST_DECAY, (double)term_degree(problem.terms, t)), LEAST_VARIANCE);
  ridge_solution best = {matrix_zeros(out, columns, count), INFINITY, INFINITY, 0,
                         matrix_zeros(out, 1, count)};
  double least = INFINITY, plain = plain_residual_variance(problem);
  for (int step = 0, stalls = 0; stalls < PATIENCE && step < STEP_LIMIT; step++) {
    pool *scratch = pool_new(out);
    solve_once(scratch, &r);
    double miss = residual_norm(scratch, &r), freedom = 0, trace = 0;
    for (int64_t t = 0; t < count; t++) {
      freedom += determined(&r, t);
      trace += r.variances[t];
    }
    double residual = miss * miss / fmax(problem.equations - freedom, 1);
    trace *= fmax(residual / r.noise, 1); /* a sigma below the residual promises too much */
    matrix squares = update_prior(scratch, &r);
    bool gains = trace + residual < least / 2;
    /* The first prior is no more than a guess. */
    if (step > 0 && trace + residual < least) {
      least = trace + residual;
      best.residual = miss;
      best.freedom = freedom;
      best.unseen = MARGIN * sqrt(trace);
      matrix_copy(best.coefficients, r.coefficients);
      matrix_copy(best.squares, squares);
    }
    /* Too narrow a prior leaves a residual of its own, at which sigma must not stop. */
    residual = fmax(fmin(residual, plain), DBL_EPSILON * DBL_EPSILON);
    stalls = gains || residual < r.noise / 2 ? 0 : stalls + 1;
    r.noise = fmax(residual, NOISE_STEP * r.noise);
    pool_free(scratch);
  }
  return best;
}

ridge_solution ridge_solve(pool *out, ridge_problem problem) {
  pool *scratch = pool_new(out);
  ridge_solution found = {0};
  if (is_root(pool_context(out)))
    found = solve_alone(scratch, problem);
  comm_broadcast(pool_context(out), &found, sizeof found, 0); /* for its numbers */
  found.coefficients = comm_share(out, found.coefficients, 0);
  found.squares = comm_share(out, found.squares, 0);
  pool_free(scratch);
  return found;
}
