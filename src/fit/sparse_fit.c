#include "fit/sparse_fit.h"

#include "base/comm.h"
#include "fit/terms.h"
#include "linalg/factor.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

enum {
  SAMPLE_BLOCK = 256,
  TERM_LIMIT = 2000,
  MARGIN_LIMIT = 20000,
  LEAST_GROWTH = 8,
  PATIENCE = 3
};
enum { PASS_LIMIT = 60 };
static const double GROWTH = 0.4, TERMS_PER_SAMPLE = 0.5;
/* A correction's squared L2 norm counts as much as this many samples' errors. Without it, a
 * combination of high degrees that is small at the samples could be huge elsewhere. */
static const double RIDGE = 1;

/* (this process's samples, K): the scores less the expansion with the (K, terms) coefficients. */
static matrix residual_of(pool *out, const sample_set *set, const term_set *terms,
                          matrix coefficients) {
  matrix residual = matrix_clone(out, set->scores);
  for (int64_t first = 0; first < residual.rows; first += SAMPLE_BLOCK) {
    pool *scratch = pool_new(out);
    matrix values = terms_evaluate(scratch, terms, matrix_block(set->points, first, SAMPLE_BLOCK));
    gemm(TT, -1, values, coefficients, 1, matrix_block(residual, first, SAMPLE_BLOCK));
    pool_free(scratch);
  }
  return residual;
}

/* (K + 1, terms): the products of the terms with `residual`, and in the last row with themselves.
 * Adds their products with each other to `gram`, if that has rows. */
static matrix correlations(pool *out, matrix points, matrix residual, const term_set *terms,
                           matrix gram) {
  matrix sums = matrix_zeros(out, residual.cols + 1, terms->count);
  for (int64_t first = 0; first < residual.rows; first += SAMPLE_BLOCK) {
    pool *scratch = pool_new(out);
    matrix values = terms_evaluate(scratch, terms, matrix_block(points, first, SAMPLE_BLOCK));
    gemm(TT, 1, matrix_block(residual, first, SAMPLE_BLOCK), values, 1,
         matrix_rows(sums, 0, residual.cols));
    for (int64_t t = 0; t < terms->count; t++)
      AT(sums, residual.cols, t) +=
          vector_dot(matrix_row(values, t), matrix_row(values, t), values.cols);
    /* The last gram.cols terms are new, and the upper triangle suffices. */
    if (gram.rows > 0)
      gemm(NT, 1, values, matrix_rows(values, gram.rows - gram.cols, gram.cols), 1, gram);
    pool_free(scratch);
  }
  comm_sum_matrix(pool_context(out), sums);
  return sums;
}

typedef struct {
  const sample_set *training;
  term_set terms;
  matrix gram, coefficients; /* with room for all terms */
  int64_t solved;            /* the terms that both cover */
} expansion;

/* Corrects the coefficients by the damped normal equations, for as long as that halves the
 * residual. Returns the residual, or a null matrix if the terms overflow. */
static matrix solve(pool *out, expansion *e, matrix residual) {
  exptt_context *context = pool_context(out);
  int64_t count = e->terms.count;
  matrix added = matrix_zeros(out, count, count - e->solved);
  matrix sums = correlations(out, e->training->points, residual, &e->terms, added);
  comm_sum_matrix(context, added);
  matrix gram = matrix_cols(matrix_rows(e->gram, 0, count), 0, count);
  matrix_copy(matrix_cols(gram, e->solved, added.cols), added);
  e->solved = count;
  matrix factor = matrix_clone(out, gram), coefficients = matrix_cols(e->coefficients, 0, count);
  for (int64_t t = 0; t < count; t++)
    AT(factor, t, t) += RIDGE + 1e-12 * AT(factor, t, t);
  if (comm_max_of(context, !matrix_is_finite(factor) || !factor_cholesky(factor)) > 0)
    return (matrix){0};
  double before = INFINITY;
  for (int pass = 0; pass < PASS_LIMIT; pass++) {
    if (pass > 0)
      sums = correlations(out, e->training->points, residual, &e->terms, (matrix){0});
    cholesky_solve(factor, matrix_rows(sums, 0, residual.cols));
    matrix_add(coefficients, 1, matrix_rows(sums, 0, residual.cols));
    residual = residual_of(out, e->training, &e->terms, coefficients);
    double square = comm_sum_of(context, matrix_dot(residual, residual));
    if (!(square < before / 2))
      break;
    before = square;
  }
  return residual;
}

typedef struct {
  double gain;
  int64_t term;
} offer;

static int compare_offers(const void *left, const void *right) {
  const offer *a = left, *b = right;
  if (a->gain != b->gain)
    return a->gain > b->gain ? -1 : 1;
  return (a->term > b->term) - (a->term < b->term);
}

/* Adds the `count` terms of the margin that would each remove most of the residual. */
static void grow(pool *scratch, expansion *e, matrix residual, int64_t max_size, int64_t count) {
  term_set margin = terms_margin(scratch, &e->terms, max_size, MARGIN_LIMIT);
  matrix sums = correlations(scratch, e->training->points, residual, &margin, (matrix){0});
  offer *offers = NEW(scratch, offer, margin.count);
  for (int64_t t = 0; t < margin.count; t++) {
    double product = matrix_norm(matrix_rows(matrix_cols(sums, t, 1), 0, residual.cols));
    double square = fmax(AT(sums, residual.cols, t), (double)e->training->total);
    offers[t] = (offer){fmax(product / sqrt(square), 0), t};
  }
  qsort(offers, (size_t)margin.count, sizeof *offers, compare_offers);
  comm_broadcast(pool_context(scratch), offers, margin.count * (int64_t)sizeof *offers, 0);
  for (int64_t t = 0; t < imin(count, margin.count); t++)
    terms_append(&e->terms, term_at(&margin, offers[t].term));
}

static double held_out_error(pool *scratch, const sample_set *set, const expansion *e) {
  matrix miss =
      residual_of(scratch, set, &e->terms, matrix_cols(e->coefficients, 0, e->terms.count));
  double square = comm_sum_of(pool_context(scratch), matrix_dot(miss, miss));
  return sqrt(square / (double)set->total + set->remainder);
}

train *sparse_fit(pool *out, const fit_data *data, double goal) {
  pool *scratch = pool_new(out), *held = pool_new(scratch);
  matrix residual = data->training.scores;
  int64_t modes = data->training.points.cols, stalls = 0;
  int64_t limit = iclamp((int64_t)(TERMS_PER_SAMPLE * (double)data->training.total),
                         imin(modes + 1, data->training.total), imax(TERM_LIMIT, modes + 1));
  expansion e = {&data->training, terms_new(scratch, data->bases, modes, limit),
                 matrix_zeros(scratch, limit, limit), matrix_zeros(scratch, residual.cols, limit),
                 0};
  /* The constant, and every variable if there is room. */
  for (e.terms.count = 1; limit > modes && e.terms.count <= modes; e.terms.count++)
    term_at(&e.terms, e.terms.count)[e.terms.count - 1] = 1;
  matrix best = matrix_zeros(scratch, residual.cols, 1);
  double least = INFINITY;
  while (e.solved < e.terms.count) {
    pool *step = pool_new(scratch);
    residual = solve(step, &e, residual);
    if (residual.cols == 0)
      break;
    pool_free(held);
    held = step;
    double error = held_out_error(step, &data->held_out, &e);
    stalls = error < 0.95 * least ? 0 : stalls + 1;
    if (error < least || isinf(least)) {
      best = matrix_clone(scratch, matrix_cols(e.coefficients, 0, e.terms.count));
      least = fmin(error, least);
    }
    int64_t more = imax(LEAST_GROWTH, (int64_t)(GROWTH * (double)e.terms.count));
    if (least > goal && stalls < PATIENCE)
      grow(step, &e, residual, data->max_size, imin(more, limit - e.terms.count));
  }
  e.terms.count = best.cols;
  log_line(pool_context(out), "start     held-out error %.2e  %" PRId64 " terms", least, best.cols);
  implicit_goal rounding = {fmax(0.05 * fmin(least, 1), 1e-15), 24, data->max_rank, data->seed};
  train *model = terms_to_train(out, &e.terms, best, rounding);
  pool_free(scratch);
  return model;
}
