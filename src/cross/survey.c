#include "cross/survey.h"

#include "base/comm.h"
#include "base/round_off.h"
#include "linalg/factor.h"
#include "linalg/tall.h"
#include "tt/nodes.h"

#include <math.h>

enum { CHAINS = 96, PASSES = 3, FIRST_POINTS = 6 };
/* The early passes only move the chains to where the weight is. */
static const double ROUGH = 3e-2;

matrix states_at_points(pool *out, matrix states, core values, const int64_t *picks) {
  matrix next = matrix_unset(out, states.rows, values.right);
  for (int64_t i = 0; i < states.rows; i++)
    gemm(NN, 1, matrix_rows(states, i, 1), core_slice(values, picks[i]), 0,
         matrix_rows(next, i, 1));
  return next;
}

static mode_survey on_rule(pool *out, const node_function *f, int64_t mode, int64_t points) {
  core c = f->argument->cores[mode];
  mode_survey s = {.rule = quadrature_cached(f->rules, c.basis, points)};
  s.values = core_mapped(out, quadrature_values(out, s.rule, c.size), c);
  s.log_roots = NEW(out, double, points);
  for (int64_t q = 0; q < points; q++)
    s.log_roots[q] = log(fmax(AT(s.rule->transform, q, 0), 1e-300));
  s.marginal = NEW(out, double, 2 * points + 1);
  s.spectrum = s.marginal + points;
  s.slope_energy = s.spectrum + points;
  return s;
}

/* Fills the marginal and the spectrum, and returns each chain's law on the points. `fibres` is
 * [chain, k]: the coefficients of h along the mode. */
static matrix measure(pool *out, const node_function *f, mode_survey *s, matrix fibres) {
  int64_t points = s->rule->count;
  matrix polynomials = quadrature_values(out, s->rule, fibres.cols);
  matrix roots = multiply(out, NT, fibres, polynomials);
  matrix slopes = multiply(out, NT, fibres, quadrature_slopes(out, s->rule, polynomials));
  *s->slope_energy = matrix_dot(slopes, slopes) / (double)(CHAINS * points);
  for (int64_t i = 0; i < roots.rows; i++) {
    matrix row = matrix_rows(roots, i, 1);
    node_function_weighted(f, row.data, s->log_roots, points);
    matrix_scale(row, 1 / matrix_norm(row));
  }
  matrix coefficients = multiply(out, NN, roots, s->rule->transform);
  for (int64_t i = 0; i < roots.rows; i++)
    for (int64_t q = 0; q < points; q++) {
      AT(roots, i, q) *= AT(roots, i, q);
      s->marginal[q] += AT(roots, i, q) / CHAINS;
      s->spectrum[q] += pow(AT(coefficients, i, q), 2) / CHAINS;
    }
  comm_sum(pool_context(out), s->marginal, 2 * points + 1);
  return roots;
}

double degree_energy(const cross_limits *limits, const mode_survey *s, int64_t degree) {
  if (!limits->for_residual)
    return 1;
  return basis_eigenvalue(s->rule->basis, degree) +
         *s->slope_energy * (double)degree / (double)s->rule->count;
}

/* The fewest points whose spectrum would end below `tail`, or 0 if this rule cannot tell. Two
 * degrees must be small, since an even function has no odd ones. */
static int64_t points_needed(const cross_limits *limits, const mode_survey *s, double tail) {
  int64_t needed = s->rule->count;
  for (double dropped = 0; needed > 1; needed--) {
    dropped += s->spectrum[needed - 1] * degree_energy(limits, s, needed - 1);
    if (dropped > tail * tail)
      break;
  }
  return needed + 2 <= s->rule->count ? needed : 0;
}

/* Whether f^2 rho rises towards an unbounded end of the rule. */
static bool rises_outwards(const mode_survey *s) {
  const double *law = s->marginal;
  int64_t last = s->rule->count - 1;
  return s->rule->basis != EXPTT_LEGENDRE && last > 0 &&
         (law[last] > law[last - 1] || (s->rule->basis == EXPTT_HERMITE && law[0] > law[1]));
}

/* Tries ever larger rules from `first` points on. More points make the end of the spectrum worse if
 * f is not square integrable, and no better once it is noise. */
static int64_t choose_points(pool *parent, const node_function *f, const cross_limits *limits,
                             int64_t mode, matrix fibres, double tail, int64_t first) {
  int64_t best = 1;
  double least = INFINITY;
  for (int64_t points = first;; points += points / 2) {
    points = imin(points, limits->max_size);
    pool *scratch = pool_new(parent);
    mode_survey s = on_rule(scratch, f, mode, points);
    measure(scratch, f, &s, fibres);
    int64_t needed = points_needed(limits, &s, tail);
    double end = s.spectrum[points - 1] + s.spectrum[imax(points - 2, 0)];
    double hopeless = rises_outwards(&s) ? ROUGH : INPUT_NOISE;
    pool_free(scratch);
    if (needed > 0)
      return needed;
    if (end > least && least < hopeless * hopeless)
      return best;
    if (end < least) {
      least = end;
      best = points;
    }
    if (points == limits->max_size)
      return best;
  }
}

typedef struct {
  matrix starts; /* this process's chains' spatial rows */
  random_stream *streams;
  matrix points;        /* [chain, mode] */
  int64_t *first_sizes; /* (modes): of the smallest rules that reach the points of largest error */
} chains;

static void gibbs_pass(pool *out, const node_function *f, const cross_limits *limits, double tail,
                       double widening, chains *c, mode_survey *modes) {
  const train *h = f->argument;
  pool *scratch = pool_new(out);
  line_pass pass = lines_begin(scratch, h, c->starts, c->points);
  for (int64_t m = 0; m < h->modes; m++) {
    pool *step = pool_new(scratch);
    matrix fibres = line_coefficients(step, &pass);
    /* Where f is known to be square integrable, the search may start with a rule that is too large:
     * that which served the mode before. */
    int64_t first = limits->for_residual && m > 0 ? modes[m - 1].rule->count + 2 : 0;
    /* Fewer points would hide y_m from the others, and a term y_m y_n from both. */
    int64_t points =
        imax(choose_points(step, f, limits, m, fibres, tail, imax(first, c->first_sizes[m])),
             imin(h->cores[m].size, limits->max_size));
    modes[m] = on_rule(out, f, m, imin(llround((1 + widening) * (double)points), limits->max_size));
    matrix laws = measure(step, f, &modes[m], fibres);
    for (int64_t i = 0; i < laws.rows; i++)
      AT(c->points, i, m) =
          modes[m].rule->points[draw_weighted(&c->streams[i], matrix_row(laws, i), laws.cols)];
    lines_advance(&pass, matrix_cols(c->points, m, 1));
    pool_free(step);
  }
  pool_free(scratch);
}

/* Chains start at the mean of y, or at a point of largest error. */
static chains start_chains(pool *out, const train *h, uint64_t seed, const error_points *worst) {
  exptt_context *context = pool_context(out);
  range mine = my_part(context, CHAINS);
  matrix rows = rows_at_nodes(out, h->spatial, spread_nodes(out, h->nodes, CHAINS), CHAINS);
  matrix points = matrix_unset(out, CHAINS, h->modes);
  chains c = {my_rows(context, rows), NEW(out, random_stream, mine.count), my_rows(context, points),
              NEW(out, int64_t, h->modes)};
  for (int64_t i = 0; i < mine.count; i++)
    c.streams[i] = random_open(seed, "survey", mine.first + i);
  for (int64_t m = 0; m < h->modes; m++) {
    exptt_basis basis = h->cores[m].basis;
    matrix_fill(matrix_cols(points, m, 1), basis_middle(basis, 0));
    c.first_sizes[m] = FIRST_POINTS;
    for (int64_t i = 0; i < worst->points.rows; i++)
      c.first_sizes[m] = imax(c.first_sizes[m], points_to_reach(basis, AT(worst->points, i, m)));
  }
  int64_t count = worst->points.rows > 0 ? CHAINS / 2 : 0;
  const int64_t *picks = spread_nodes(out, worst->points.rows, count);
  for (int64_t i = 0; i < count; i++) {
    matrix_copy(matrix_rows(rows, 2 * i + 1, 1), matrix_rows(worst->rows, picks[i], 1));
    matrix_copy(matrix_rows(points, 2 * i + 1, 1), matrix_rows(worst->points, picks[i], 1));
  }
  return c;
}

mode_survey *survey_modes(pool *out, const node_function *f, const cross_limits *limits,
                          double tolerance, double widening, const error_points *worst) {
  const train *h = f->argument;
  mode_survey *modes = NEW(out, mode_survey, h->modes);
  pool *scratch = pool_new(out);
  chains c = start_chains(scratch, h, limits->seed, worst);
  for (int pass = 1; pass < PASSES; pass++)
    gibbs_pass(scratch, f, limits, ROUGH, 0, &c, modes);
  gibbs_pass(out, f, limits, fmax(tolerance / sqrt((double)h->modes), SMALLEST_TOLERANCE), widening,
             &c, modes);
  pool_free(scratch);
  return modes;
}
