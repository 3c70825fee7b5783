#include "cross/survey.h"

#include "base/comm.h"
#include "linalg/factor.h"
#include "linalg/tall.h"

#include <math.h>

enum { CHAINS = 96, PASSES = 3, FIRST_POINTS = 6 };
/* The early passes only move the chains to where the weight is. */
static const double ROUGH = 3e-2;

int64_t draw_weighted(random_stream *stream, const double *weights, int64_t count) {
  double rest = 0;
  for (int64_t q = 0; q < count; q++)
    rest += weights[q];
  rest *= random_uniform(stream);
  int64_t q = 0;
  while (q + 1 < count && rest >= weights[q])
    rest -= weights[q++];
  return q;
}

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

double degree_energy(const mode_survey *s, int64_t degree) {
  return basis_eigenvalue(s->rule->basis, degree) +
         *s->slope_energy * (double)degree / (double)s->rule->count;
}

/* The fewest points whose spectrum would end below `tail`, or 0 if this rule cannot tell. Two
 * degrees must be small, since an even function has no odd ones. */
static int64_t points_needed(const mode_survey *s, double tail) {
  int64_t needed = s->rule->count;
  for (double dropped = 0; needed > 1; needed--) {
    dropped += s->spectrum[needed - 1] * degree_energy(s, needed - 1);
    if (dropped > tail * tail)
      break;
  }
  return needed + 2 <= s->rule->count ? needed : 0;
}

/* If exp(h) is not square integrable, far points take over, and more of them make the tail worse.
 */
static int64_t choose_points(pool *parent, const node_function *f, int64_t mode, matrix fibres,
                             double tail, int64_t max_size) {
  int64_t best = 1;
  double least = INFINITY;
  for (int64_t points = imin(FIRST_POINTS, max_size);;
       points = imin(points + points / 2, max_size)) {
    pool *scratch = pool_new(parent);
    mode_survey s = on_rule(scratch, f, mode, points);
    measure(scratch, f, &s, fibres);
    int64_t needed = points_needed(&s, tail);
    double end = s.spectrum[points - 1] + s.spectrum[imax(points - 2, 0)];
    pool_free(scratch);
    if (needed > 0)
      return needed;
    if (end > least && least < ROUGH * ROUGH)
      return best;
    if (end < least) {
      least = end;
      best = points;
    }
    if (points == max_size)
      return best;
  }
}

/* [i, k] = sum_{a,b} left[i, a] c[a, k, b] right[i, b] */
static matrix chain_fibres(pool *out, matrix left, core c, matrix right) {
  core half = core_left_multiplied(out, left, c);
  matrix fibres = matrix_unset(out, left.rows, c.size);
  for (int64_t i = 0; i < left.rows; i++)
    gemm(NT, 1, matrix_rows(right, i, 1), core_fibre(half, i), 0, matrix_rows(fibres, i, 1));
  return fibres;
}

typedef struct {
  matrix starts; /* this process's chains' spatial rows */
  random_stream *streams;
  int64_t **picks; /* [mode][chain]: its point */
} chains;

static void gibbs_pass(pool *out, const node_function *f, const cross_limits *limits, double tail,
                       double widening, chains *c, mode_survey *modes) {
  const train *h = f->argument;
  pool *scratch = pool_new(out);
  matrix *right = NEW(scratch, matrix, h->modes + 1), left = c->starts;
  right[h->modes] = matrix_filled(scratch, left.rows, 1, 1);
  for (int64_t m = h->modes - 1; m > 0; m--)
    right[m] = states_at_points(scratch, right[m + 1], core_flipped(scratch, modes[m].values),
                                c->picks[m]);
  for (int64_t m = 0; m < h->modes; m++) {
    pool *step = pool_new(scratch);
    matrix fibres = chain_fibres(step, left, h->cores[m], right[m + 1]);
    /* Fewer points would hide y_m from the others, and a term y_m y_n from both. */
    int64_t points = imax(choose_points(step, f, m, fibres, tail, limits->max_size),
                          imin(h->cores[m].size, limits->max_size));
    modes[m] = on_rule(out, f, m, imin(llround((1 + widening) * (double)points), limits->max_size));
    matrix laws = measure(step, f, &modes[m], fibres);
    for (int64_t i = 0; i < laws.rows; i++)
      c->picks[m][i] = draw_weighted(&c->streams[i], matrix_row(laws, i), laws.cols);
    left = states_at_points(scratch, left, modes[m].values, c->picks[m]);
    pool_free(step);
  }
  pool_free(scratch);
}

mode_survey *survey_modes(pool *out, const node_function *f, const cross_limits *limits,
                          double tolerance, double widening) {
  exptt_context *context = pool_context(out);
  const train *h = f->argument;
  mode_survey *modes = NEW(out, mode_survey, h->modes);
  pool *scratch = pool_new(out);
  range mine = my_part(context, CHAINS);
  chains c = {my_rows(context, train_spread_rows(scratch, h, CHAINS)),
              NEW(scratch, random_stream, mine.count), NEW(scratch, int64_t *, h->modes)};
  for (int64_t i = 0; i < mine.count; i++)
    c.streams[i] = random_open(limits->seed, "survey", mine.first + i);
  for (int64_t m = 0; m < h->modes; m++) {
    c.picks[m] = NEW(scratch, int64_t, mine.count);
    modes[m] = on_rule(scratch, f, m, 1); /* the chains start at the mean of y */
  }
  for (int pass = 1; pass < PASSES; pass++)
    gibbs_pass(scratch, f, limits, ROUGH, 0, &c, modes);
  gibbs_pass(out, f, limits, fmax(tolerance / sqrt((double)h->modes), 1e-14), widening, &c, modes);
  pool_free(scratch);
  return modes;
}
