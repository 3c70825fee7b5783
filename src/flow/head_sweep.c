/* The processes share each variable's Gauss points. */
#include "flow/head_sweep.h"

#include "base/comm.h"
#include "base/progress_meter.h"
#include "basis/quadrature.h"
#include "linalg/tall.h"

#include <math.h>

/* The degree is found from this many samples, and the core from so many for each rank and more. */
enum { DEGREE_SAMPLES = 16, SPARE_SAMPLES = 30 };
static const double SAMPLES_PER_RANK = 2.4;
/* A degree costs less than a rank, so it gets only this share of the error. */
static const double DEGREE_SHARE = 0.7;
enum { FIRST_SIZE = 4 };
/* A Gram matrix resolves singular values down to this share of the largest. */
static const double GRAM_RESOLUTION = 1e-7;

typedef struct {
  reduced_system system;
  term_chain chain;
  sweep_goal goal;
  double error; /* for one truncation; noise raises it */
  quadrature_cache *rules;
} sweep;

/* Gauss points without those that are too far out to matter, or to be solved. */
typedef struct {
  int64_t count;
  const double *points;
  matrix transform; /* (count, size), as in basis/quadrature.h */
} near_rule;

static near_rule rule_of(const sweep *s, int64_t size) {
  exptt_basis basis = s->chain.field->bases[s->chain.mode];
  const quadrature *rule = quadrature_cached(s->rules, basis, size);
  double reach =
      1.5 * s->chain.field->strengths[s->chain.mode] + 2 * sqrt(log(3 / s->goal.tolerance));
  int64_t cut = 0;
  while (basis == EXPTT_HERMITE && rule->points[cut] < -reach)
    cut++;
  cut = (int64_t)comm_root_value(pool_context(s->chain.memory), (double)cut);
  return (near_rule){size - 2 * cut, rule->points + cut,
                     matrix_rows(rule->transform, cut, size - 2 * cut)};
}

/* [(Gauss point, rank), sample]: the solutions times the roots of both weights, on all processes.
 * Those of indefinite systems are noise, which no degree or rank would follow, so they raise the
 * sweep's error. */
static matrix fibres_at(pool *out, sweep *s, near_rule rule, weighted_points later) {
  pool *scratch = pool_new(out);
  int64_t size = s->system.size, samples = later.y.rows;
  range mine = my_part(pool_context(out), rule.count);
  matrix later_terms = chain_later_terms(scratch, &s->chain, later.y);
  matrix terms = matrix_unset(scratch, mine.count * samples, s->system.entries.cols);
  for (int64_t q = 0; q < mine.count; q++) {
    pool *round = pool_new(scratch);
    gemm(NT, 1, later_terms, chain_link(round, &s->chain, rule.points[mine.first + q]), 0,
         matrix_rows(terms, q * samples, samples));
    pool_free(round);
  }
  bool *indefinite = NEW(scratch, bool, terms.rows);
  matrix solutions = reduced_system_solve(scratch, &s->system, terms, (matrix){0}, indefinite);
  matrix fibres = matrix_unset(out, rule.count, size * samples);
  double norm = sqrt(vector_dot(later.roots, later.roots, samples)), noise = 0;
  for (int64_t q = 0; q < mine.count; q++) {
    matrix own = matrix_rows(solutions, q * samples, samples);
    matrix_scale_rows(own, later.roots);
    matrix_scale(own, AT(rule.transform, mine.first + q, 0) / norm);
    for (int64_t i = 0; i < samples; i++)
      noise =
          indefinite[q * samples + i] ? hypot(noise, matrix_norm(matrix_rows(own, i, 1))) : noise;
    matrix_copy_transposed(matrix_of_row(fibres, mine.first + q, size, samples), own);
  }
  s->error = fmax(s->error, sqrt(comm_sum_of(pool_context(out), noise * noise)));
  comm_complete_rows(scratch, fibres);
  pool_free(scratch);
  return matrix_reshape(fibres, rule.count * size, samples);
}

static weighted_points later_points(pool *out, const sweep *s, int64_t count,
                                    random_stream *stream) {
  int64_t first = s->chain.mode + 1;
  return weighted_latin_hypercube(out, s->chain.field, first,
                                  first < s->chain.field->modes ? count : 1, stream);
}

/* The number of polynomials. It grows from `size` until the last coefficients are small. */
static int64_t needed_size(pool *scratch, sweep *s, int64_t size, random_stream *stream) {
  weighted_points later = later_points(scratch, s, DEGREE_SAMPLES, stream);
  for (;; size += 1 + size / 3) {
    size = imin(size, s->goal.max_size);
    int64_t spare = 2 + size / 8;
    near_rule rule = rule_of(s, size + spare);
    matrix fibres = fibres_at(scratch, s, rule, later);
    matrix coefficients =
        multiply(scratch, TN, rule.transform,
                 matrix_reshape(fibres, rule.count, s->system.size * fibres.cols));
    double *norms = NEW(scratch, double, coefficients.rows);
    for (int64_t k = 0; k < coefficients.rows; k++)
      norms[k] = matrix_norm(matrix_rows(coefficients, k, 1));
    int64_t needed = (int64_t)comm_root_value(
        pool_context(scratch),
        (double)kept_count(norms, coefficients.rows, DEGREE_SHARE * s->error));
    if (needed <= size || size == s->goal.max_size)
      return iclamp(needed, 2, size);
  }
}

/* (fibres.rows, rank): the leading left singular vectors. */
static matrix leading_vectors(pool *out, const sweep *s, matrix fibres) {
  exptt_context *context = pool_context(out);
  singular_pairs pairs;
  if (s->error > GRAM_RESOLUTION * comm_root_value(context, matrix_norm(fibres))) {
    matrix gram = matrix_zeros(out, fibres.rows, fibres.rows);
    range mine = my_part(context, fibres.cols);
    matrix_add_outer(gram, matrix_cols(fibres, mine.first, mine.count));
    matrix_mirror_upper(gram);
    comm_sum_matrix(context, gram);
    pairs = gram_singular(out, gram, s->error);
  } else {
    pairs = tall_singular(out, my_rows(context, matrix_transposed(out, fibres)), 0);
  }
  int64_t rank = imin(kept_count(pairs.values, pairs.vt.rows, s->error), s->goal.max_rank);
  return matrix_transposed(out, matrix_rows(pairs.vt, 0, rank));
}

/* The same from enough samples for their number; for the last variable, the solutions. */
static matrix core_values(pool *out, sweep *s, near_rule rule, random_stream *stream) {
  for (int64_t rank = s->system.size;;) {
    int64_t samples = (int64_t)(SAMPLES_PER_RANK * (double)rank) + SPARE_SAMPLES;
    matrix fibres = fibres_at(out, s, rule, later_points(out, s, samples, stream));
    if (s->chain.mode + 1 == s->chain.field->modes)
      return fibres;
    matrix vectors = leading_vectors(out, s, fibres);
    if (2 * vectors.cols <= samples)
      return vectors;
    rank = vectors.cols;
  }
}

static reduced_system projected(pool *out, const sweep *s, near_rule rule, matrix values) {
  exptt_context *context = pool_context(out);
  int64_t size = s->system.size, terms = chain_link(out, &s->chain, 0).cols;
  reduced_system next = reduced_system_new(out, values.cols, terms);
  range mine = my_part(context, rule.count);
  for (int64_t q = mine.first; q < mine.first + mine.count; q++) {
    pool *scratch = pool_new(out);
    reduced_system_project(scratch, &s->system, AT(rule.transform, q, 0),
                           matrix_rows(values, q * size, size),
                           chain_link(scratch, &s->chain, rule.points[q]), &next);
    pool_free(scratch);
  }
  comm_sum_matrix(context, next.entries);
  comm_sum(context, next.loads, next.size);
  return next;
}

/* `values` is [(Gauss point, left), right]. */
static core core_of(pool *out, const sweep *s, near_rule rule, matrix values) {
  int64_t left = s->system.size;
  core c =
      core_unset(out, left, rule.transform.cols, values.cols, s->chain.field->bases[s->chain.mode]);
  for (int64_t a = 0; a < left; a++)
    gemm(TN, 1, rule.transform,
         matrix_cols(matrix_reshape(values, rule.count, left * c.right), a * c.right, c.right), 0,
         core_fibre(c, a));
  comm_broadcast(pool_context(out), c.data, left * c.size * c.right * (int64_t)sizeof(double), 0);
  return c;
}

swept_cores sweep_cores(pool *out, reduced_system system, term_chain chain, sweep_goal goal,
                        random_stream *stream) {
  int64_t modes = chain.field->modes, size = FIRST_SIZE;
  pool *scratch = pool_new(out), *of_system = pool_new(scratch);
  chain.memory = scratch;
  double error = goal.error / sqrt(1.5 * (double)modes);
  sweep s = {system, chain, goal, error, quadrature_cache_new(scratch)};
  core *cores = NEW(out, core, modes);
  progress_meter loop =
      meter_begin(pool_context(out), "the sweep over the variables", (double)modes);
  for (int64_t m = 0; m < modes; m++) {
    pool *step = pool_new(scratch), *of_next = pool_new(scratch);
    chain_advance(&s.chain, stream);
    size = needed_size(step, &s, imin(size, FIRST_SIZE + 2), stream);
    near_rule rule = rule_of(&s, size);
    matrix values = core_values(step, &s, rule, stream);
    cores[m] = core_of(out, &s, rule, values);
    if (m + 1 < modes)
      s.system = projected(of_next, &s, rule, values);
    pool_free(step);
    pool_free(of_system);
    of_system = of_next;
    meter_at(&loop, (double)m + 1);
  }
  meter_end(&loop);
  pool_free(scratch);
  return (swept_cores){cores, s.error > error};
}
