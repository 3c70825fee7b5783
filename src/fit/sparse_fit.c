#include "fit/sparse_fit.h"

#include "base/comm.h"
#include "base/round_off.h"
#include "fit/smooth_ridge.h"
#include "fit/term_choice.h"
#include "linalg/least_squares.h"

#include <inttypes.h>
#include <math.h>

/* The samples in a block; the most terms, for their cost; the fewest that join in a step; and the
 * steps without a gain that end the growth. */
enum { SAMPLE_BLOCK = 512, TERM_LIMIT = 2000, LEAST_GROWTH = 8, PATIENCE = 3 };
/* A set this small costs next to nothing. It may have a term for each sample, and grows on without
 * a gain, since a polynomial shows none until its last large term has joined. */
enum { SMALL_SET = 150 };
/* Of the set, in a step; the most terms of a larger one; and the factor that counts as a gain. */
static const double GROWTH = 0.4, TERMS_PER_SAMPLE = 0.5, GAIN = 0.95;
/* After such a gain a set may pass that limit, since a polynomial is about to be complete. */
static const double LEAP = 0.25;
/* The sum over the steps of samples times squared terms, up to which the search tries all. */
static const double CHEAP_COST = 1e9;
/* The unseen error over the cross-validated one, from which on the choice of the prior matters. */
static const double MOSTLY_UNSEEN = 3;
/* How much more than round-off itself a missing term may leave unseen, if the samples show none. */
static const double HIDDEN_IN_ROUND_OFF = 100;
/* Of the error, for making a train of the terms. */
static const double ROUNDING_SHARE = 0.05;
enum { EXPECTED_RANK = 24 };

typedef struct {
  term_set terms;
  ridge_solution solution;
  const double *weights; /* of this process's samples */
  fitted_model errors;
  bool is_exact;
} expansion;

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

/* That of fit/ridge.h. What a set lacks is large where its own terms are, so the `weights` that it
 * sets give all samples' terms the same norm. */
static matrix weighted_triangle(pool *out, const sample_set *set, const term_set *terms,
                                double *weights) {
  int64_t columns = terms->count + set->scores.cols;
  matrix triangle = matrix_zeros(out, columns, columns);
  for (int64_t first = 0; first < set->points.rows; first += SAMPLE_BLOCK) {
    pool *scratch = pool_new(out);
    matrix values = matrix_transposed(
        scratch, terms_evaluate(scratch, terms, matrix_block(set->points, first, SAMPLE_BLOCK)));
    for (int64_t i = 0; i < values.rows; i++)
      weights[first + i] = sqrt((double)terms->count) / matrix_norm(matrix_rows(values, i, 1));
    matrix rows = matrix_beside(scratch, values, matrix_block(set->scores, first, SAMPLE_BLOCK));
    matrix_scale_rows(rows, weights + first);
    triangle_add_rows(scratch, triangle, rows);
    pool_free(scratch);
  }
  return combined_triangle(out, triangle);
}

/* In L2. */
static double distance(pool *parent, const expansion *a, const expansion *b) {
  pool *scratch = pool_new(parent);
  matrix left = matrix_clone(scratch, a->solution.coefficients);
  matrix right = matrix_clone(scratch, b->solution.coefficients);
  const int64_t *places = terms_places(scratch, &a->terms, &b->terms);
  for (int64_t t = 0; t < b->terms.count; t++)
    if (places[t] >= 0) {
      matrix_add(matrix_cols(right, t, 1), -1, matrix_cols(left, places[t], 1));
      matrix_fill(matrix_cols(left, places[t], 1), 0);
    }
  double norm = hypot(matrix_norm(left), matrix_norm(right));
  pool_free(scratch);
  return comm_root_value(pool_context(parent), norm);
}

/* Generalised cross-validation: about the leave-one-out error, as the weights even out the
 * leverages. It lets the terms use the selection samples too. */
static double cross_validated(const fit_data *data, const ridge_solution *solution) {
  double points = (double)data->distinct, spare = points - solution->freedom;
  return spare > 1 ? solution->residual / sqrt((double)data->all.total) * points / spare : INFINITY;
}

/* The ridge takes what the set lacks for noise, of which it sees too little. The change from the
 * expansion `before` tells how much that is, unless only round-off is left. */
static expansion solved(pool *out, const fit_data *data, term_set terms, const expansion *before) {
  pool *scratch = pool_new(out);
  double *weights = NEW(out, double, data->all.points.rows);
  ridge_problem problem = {&terms, weighted_triangle(scratch, &data->all, &terms, weights),
                           (double)data->all.total};
  expansion e = {terms, ridge_solve(out, problem), .weights = weights};
  double error = e.errors.error = cross_validated(data, &e.solution);
  bool at_round_off = error <= ROUND_OFF * data->norms[0];
  e.is_exact = at_round_off && e.solution.unseen <= INPUT_NOISE * data->norms[0];
  if (!e.is_exact && e.solution.unseen > MOSTLY_UNSEEN * error)
    try_smooth_ridge(scratch, problem, MOSTLY_UNSEEN * error, &e.solution);
  double change = before ? distance(scratch, before, &e) : 1;
  if (at_round_off)
    change = e.is_exact ? 0 : fmin(change, HIDDEN_IN_ROUND_OFF * e.solution.unseen);
  e.errors.unseen = hypot(e.solution.unseen, change);

  pool_free(scratch);
  return e;
}

static term_set grown(pool *out, const fit_data *data, const expansion *e, int64_t limit) {
  pool *scratch = pool_new(out);
  term_evidence evidence = {e->weights,
                            residual_of(scratch, &data->all, &e->terms, e->solution.coefficients),
                            e->solution.squares.data};
  matrix_scale_rows(evidence.residual, e->weights);
  int64_t more = imax(LEAST_GROWTH, (int64_t)(GROWTH * (double)e->terms.count));
  term_set terms = terms_grown(out, data, &e->terms, evidence, imin(e->terms.count + more, limit));
  pool_free(scratch);
  return terms;
}

typedef struct {
  const fit_data *data;
  double goal, cost;
  int64_t limit; /* on the terms */
  expansion best;
} term_search;

static bool is_done(const term_search *s) {
  return s->best.is_exact || aimed_error(s->best.errors) <= s->goal;
}

/* Returns whether `e` is a gain. */
static bool consider(term_search *s, const expansion *e) {
  double before = fitted_error(s->best.errors), error = fitted_error(e->errors);
  if (error <= before)
    s->best = *e;
  s->cost += (double)s->data->all.total * (double)(e->terms.count * e->terms.count);
  return error < GAIN * before;
}

/* Grows the set while that gains, and returns the last expansion. */
static expansion grow_from(pool *out, term_search *s, expansion e) {
  double lowest = e.errors.error;
  for (int64_t stalls = 0, limit = s->limit;
       stalls < PATIENCE && !is_done(s) && e.terms.count < limit;) {
    term_set terms = grown(out, s->data, &e, limit);
    if (terms.count == e.terms.count)
      break;
    e = solved(out, s->data, terms, &e);
    stalls = consider(s, &e) || terms.count < SMALL_SET ? 0 : stalls + 1;
    limit = e.errors.error < LEAP * lowest ? imax(s->limit, imin(s->data->all.total, TERM_LIMIT))
                                           : s->limit;
    lowest = fmin(lowest, e.errors.error);
  }
  return e;
}

/* Early terms were chosen against a poor residual, and may take the room of better ones. So the
 * larger half grows anew, while that halves the error. Of an exact fit, all that may be zero goes,
 * since it magnifies the round-off (test_sparse_polynomials in tests/program/test_fit.py). */
static void exchange_terms(pool *out, term_search *s, expansion e) {
  double lowest = e.errors.error;
  for (int stalls = 0; stalls < PATIENCE && !is_done(s) && s->cost < CHEAP_COST;) {
    int64_t size = 1 + imin(e.terms.count, s->data->all.total / 2) / 2;
    double least = e.errors.error < INPUT_NOISE * s->data->norms[0] ? pow(e.solution.unseen, 2) : 0;
    e = solved(out, s->data, terms_thinned(out, &e.terms, e.solution.squares.data, size, least),
               &e);
    consider(s, &e);
    e = grow_from(out, s, e);
    stalls = e.errors.error < lowest / 2 ? 0 : stalls + 1;
    lowest = fmin(lowest, e.errors.error);
  }
}

/* The constant, and every variable if there is room. */
static term_set first_terms(pool *out, const fit_data *data, int64_t limit) {
  int64_t modes = data->all.points.cols;
  term_set terms = terms_new(out, data->limits.bases, modes, modes + 1);
  for (terms.count = 1; limit > modes && terms.count <= modes; terms.count++)
    term_at(&terms, terms.count)[terms.count - 1] = 1;
  return terms;
}

fitted_model sparse_fit(pool *out, const fit_data *data, double goal, train **start) {
  pool *scratch = pool_new(out);
  int64_t modes = data->all.points.cols, samples = data->all.total;
  term_search s = {data, goal,
                   .limit = iclamp((int64_t)(TERMS_PER_SAMPLE * (double)samples),
                                   imin(imax(modes + 1, SMALL_SET), samples),
                                   imax(TERM_LIMIT, modes + 1))};
  s.best = solved(scratch, data, first_terms(scratch, data, s.limit), NULL);
  exchange_terms(scratch, &s, grow_from(scratch, &s, s.best));

  fitted_model found = s.best.errors;
  matrix coefficients = s.best.solution.coefficients;
  log_line(pool_context(out), "start     error %.2e  unseen %.2e  %" PRId64 " terms", found.error,
           found.unseen, coefficients.cols);
  double norm = comm_root_value(pool_context(out), matrix_norm(coefficients));
  double cut = ROUNDING_SHARE * fmin(found.error, 1) / norm;
  implicit_goal rounding = {fmin(fmax(cut, ROUND_OFF / 2), ROUNDING_SHARE), EXPECTED_RANK,
                            data->limits.max_rank, data->limits.seed};
  found.u = terms_to_train(out, &s.best.terms, coefficients, rounding);
  /* A large set that nearly interpolates the selection samples would outdo all sweeps there. */
  *start = found.u;
  if (!is_done(&s) && s.best.terms.count > s.limit) {
    fit_data less = *data;
    less.all = data->training;
    matrix blind = solved(scratch, &less, s.best.terms, NULL).solution.coefficients;
    *start = terms_to_train(out, &s.best.terms, blind, rounding);
  }
  /* What the limit on ranks cuts off is unseen too. */
  if (train_largest_rank(found.u) == data->limits.max_rank) {
    rounding.max_rank += EXPECTED_RANK;
    const train *wider = terms_to_train(scratch, &s.best.terms, coefficients, rounding);
    found.unseen = hypot(found.unseen, model_distance(scratch, wider, found.u));
  }
  found.error = fmax(found.error, model_error(scratch, &data->selection, found.u));
  pool_free(scratch);
  return found;
}
