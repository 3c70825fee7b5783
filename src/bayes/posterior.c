#include "bayes/posterior.h"

#include "base/comm.h"
#include "bayes/likelihood.h"
#include "bayes/posterior_sampled.h"
#include "bayes/transport/reference.h"
#include "exp/exp.h"
#include "tt/own_laws.h"
#include "tt/replicated.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

enum { MOST_SWEEPS = 25 }; /* unless solver.max_sweeps is set */
/* The tests that are named below are in tests/program/test_posterior.py. */

/* Up to ROUGH_ROUNDS cheap solves move the reference, until its moments are within MISMATCH of the
 * density's (test_steep_walls). */
static const double ROUGH_TOLERANCE = 0.03, MISMATCH = 0.25;
enum { ROUGH_ROUNDS = 4 };
/* A posterior that needs more than this for them is no case for one train (test_bananas). */
enum { ROUGH_DEGREE = 100, ROUGH_RANK = 60, ROUGH_SWEEPS = 4 };
/* With a larger error after one of them the reference does not fit, and further solves are wasted.
 */
static const double HOPELESS_ERROR = 0.3;
/* So are all of them, if the Gaussian alone errs by more than this (test_separate_peaks). */
static const double HOPELESS_START = 0.7;
/* So is an accurate solve, if the last has missed its goal by this factor. */
static const double ROUGH_MISS = 2;
/* Sampling does not get below this error, so it cannot improve on a train that does. */
static const double SAMPLING_FLOOR = 1e-6;
/* Weaker correlations cost more as a change of variables than as ranks of the root. This saves time
 * alone (benchmarks/paper/likelihood.py). */
static const double LEAST_COUPLING = 0.05;
/* A variable that needs many polynomials has detail far finer than its spread, which a narrower
 * reference resolves with fewer. The exponent must then hold further out, and so be more accurate
 * by NARROW_ACCURACY (test_steep_walls, for both). */
static const double NARROWING = 0.6, NARROWEST = 0.3, NARROW_ACCURACY = 1e-3;
enum { MANY_POLYNOMIALS = 20 };
/* Relative to the tolerance: the solver's goal, which bounds a residual that exceeds the error, and
 * the exponent's error. */
static const double SOLVER_SHARE = 2, EXPONENT_SHARE = 0.1;
/* A looser goal would leave the root without the shape that the moments need. */
static const double LOOSEST_GOAL = 0.1;
/* A peak that is left out adds the root of its mass to the error. That mass stays below this share
 * of the tolerance's square. */
static const double NEGLIGIBLE_PEAK = 1e-3;
/* A log-likelihood of this norm still has squares and products within the range of doubles. */
static const double LARGEST_LOG_LIKELIHOOD = 1e50;

typedef struct {
  pool *memory;
  exptt_posterior *best;
  pool *best_memory;
  solver_options options;
  peak_set peaks;
  double tolerance;
  uint64_t seed;
  int64_t rounds;
  double *widths; /* (M): factors of the reference's deviations */
  bool narrowed;
  const char *advice; /* the solver's, if it missed its last goal */
} density_search;

/* Judges a density, and keeps it if it is the best so far. `memory` holds it, and then belongs to
 * the search. Returns its error. */
static double offer(density_search *s, pool *memory, const density *d) {
  exptt_posterior *p = s->best;
  density_check v = judge_density(memory, p->log_likelihood, &s->peaks, d, s->seed, s->rounds++);
  log_line(pool_context(memory), "posterior  error %.2e  rank %3" PRId64 "  log evidence %.8g",
           v.error, train_largest_rank(d->root), v.log_evidence);
  if (!s->best_memory || v.error < p->check.error) {
    p->density = *d;
    p->check = v;
    s->best_memory = memory;
  }
  return v.error;
}

static void offer_gaussian(density_search *s, matrix mean, matrix covariance) {
  pool *memory = pool_new(s->memory);
  const train *l = s->best->log_likelihood;
  train like = *train_new_scalar(memory, l->modes);
  like.cores = l->cores;
  density d = density_new(memory, reference_matching(memory, l, mean, covariance, 0),
                          train_constant(memory, &like, 1));
  offer(s, memory, &d);
}

static train *exponential(density_search *s, pool *out, const train *h, double goal) {
  s->options.tolerance = fmin(goal, LOOSEST_GOAL);
  train *u = exponential_as_step(out, h, s->options, &s->advice);
  return u ? u : train_constant(out, h, 1);
}

/* The density for a reference of these moments. Sets its error. */
static density attempt(density_search *s, matrix mean, matrix covariance, double goal,
                       double accuracy, double *error) {
  pool *memory = pool_new(s->memory), *scratch = pool_new(memory);
  const train *l = s->best->log_likelihood;
  gaussian reference = reference_matching(memory, l, mean, covariance, LEAST_COUPLING);
  matrix_scale_cols(reference.factor, s->widths);
  reference = gaussian_new(memory, reference.mean, reference.factor);
  /* A quadratic form in all variables may need the rank M + 2. */
  int64_t max_rank = imax(s->options.max_rank, 2 * train_largest_rank(l) + l->modes + 2);
  const train *h = half_exponent(scratch, l, &reference,
                                 s->narrowed ? NARROW_ACCURACY * accuracy : accuracy, max_rank);
  log_line(pool_context(memory), "exponent   rank %3" PRId64 "  degree %2" PRId64,
           train_largest_rank(h), train_largest_size(h) - 1);
  train *root = train_replicated(memory, exponential(s, scratch, h, goal), true);
  pool_free(scratch);
  density d = density_new(memory, reference, root);
  *error = offer(s, memory, &d);
  return d;
}

static bool is_met(const density_search *s) {
  return s->best->check.error <= s->tolerance;
}

/* Whether any width changed. */
static bool narrow(density_search *s, const train *root) {
  bool changed = false;
  for (int64_t m = 0; m < root->modes; m++)
    if (root->cores[m].basis == EXPTT_HERMITE && root->cores[m].size > MANY_POLYNOMIALS &&
        s->widths[m] > NARROWEST) {
      s->widths[m] *= NARROWING;
      s->narrowed = changed = true;
    }
  return changed;
}

static void refine(density_search *s, matrix mean, matrix covariance) {
  double error = INFINITY, rough = fmax(ROUGH_TOLERANCE, s->tolerance);
  const solver_options accurate = s->options;
  s->options.max_size = imin(ROUGH_DEGREE + 1, accurate.max_size);
  s->options.max_rank = imin(ROUGH_RANK, accurate.max_rank);
  s->options.max_sweeps = imin(ROUGH_SWEEPS, accurate.max_sweeps);
  for (int round = 0; round < ROUGH_ROUNDS && !is_met(s); round++) {
    density d = attempt(s, mean, covariance, rough, EXPONENT_SHARE * rough, &error);
    if (error > HOPELESS_ERROR)
      break;
    gaussian assumed = reference_matching(s->memory, d.root, mean, covariance, LEAST_COUPLING);
    bool narrowed = narrow(s, d.root);
    if (reference_mismatch(s->memory, d.root, &assumed, d.mean, d.covariance) < MISMATCH &&
        !narrowed)
      break;
    mean = d.mean;
    covariance = d.covariance;
  }
  s->options = accurate;
  if (!is_met(s) && error < ROUGH_MISS * rough)
    attempt(s, mean, covariance, SOLVER_SHARE * s->tolerance, EXPONENT_SHARE * s->tolerance,
            &error);
}

static void finish_by_sampling(density_search *s, double tolerance) {
  exptt_posterior *p = s->best;
  log_line(pool_context(s->memory), "one train falls short; going on by layered maps and sampling");
  sample_to_goal(p, &s->peaks, MOMENT_PER_DISTANCE * tolerance, s->options.settings);
  double error = p->estimate.error / MOMENT_PER_DISTANCE;
  if (error <= fmax(tolerance, p->check.error)) {
    p->check.error = error;
    s->tolerance = tolerance;
  } else {
    p->proposal = NULL;
  }
}

static void explain_miss(const density_search *s) {
  const char *cause = "Raise the tolerance";
  if (s->peaks.unbounded || (s->peaks.remote && s->best->check.error > HOPELESS_ERROR))
    cause =
        "Far from the origin the log-likelihood cancels the decay of the prior, so the evidence is "
        "infinite; check its sign, and its terms of highest degree";
  else if (s->best->proposal)
    cause =
        "One train fell short, and so did sampling; raise the tolerance or posterior.max_samples";
  else if (s->advice)
    cause = pool_format(s->memory, "In the exponential, %s", s->advice);
  note_not_converged(pool_context(s->memory),
                     "the tolerance %g was not met: the posterior's sampled error is %.2e. %s",
                     s->tolerance, s->best->check.error, cause);
}

static void describe(const density_search *s, exptt_report *report) {
  const exptt_posterior *p = s->best;
  report_flag(report, "converged", p->converged);
  report_number(report, "tol", s->tolerance);
  report_number(report, "peaks", (double)s->peaks.mixture.count);
  report_flag(report, "remote_growth", s->peaks.remote);
  if (p->proposal) {
    describe_sampled(s->memory, p, report);
    return;
  }
  report_text(report, "method", "train");
  report_number(report, "log_evidence", p->check.log_evidence);
  report_list(report, "mean", p->moments.mean.data, p->moments.mean.cols);
  report_table(report, "covariance", p->moments.covariance);
  report_number(report, "sampled_error", p->check.error);
  report_number(report, "effective_share", p->check.effective_share);
  train_describe(train_set_laws(p->density.root, p->log_likelihood->laws), report);
}

static train *replicated_likelihood(pool *out, const train *l) {
  if (l->nodes != 1)
    refuse(pool_context(out),
           "a log-likelihood is a scalar function, but this train has %" PRId64
           " nodes; a surrogate needs data and their noise",
           l->nodes);
  train *replicated = train_replicated(out, l, false);
  replicated->scalar = true;
  if (!(replicated_norm(replicated) < LARGEST_LOG_LIKELIHOOD))
    refuse(pool_context(out), "the log-likelihood exceeds the limit of %g", LARGEST_LOG_LIKELIHOOD);
  return replicated;
}

static density_search begin_search(pool *out, const exptt_settings *settings) {
  pool *memory = pool_new(out);
  density_search s = {.memory = pool_new(out), .best = NEW(memory, exptt_posterior, 1)};
  s.best->memory = memory;
  s.tolerance = settings_number_or(settings, "solver.tol", strtod(EXPTT_POSTERIOR_TOL, NULL));
  s.options = solver_options_for(settings, s.tolerance);
  s.options.max_rank = (int64_t)settings_number_or(settings, "solver.max_rank",
                                                   strtod(EXPTT_POSTERIOR_MAX_RANK, NULL));
  s.options.max_sweeps = (int64_t)settings_number_or(settings, "solver.max_sweeps", MOST_SWEEPS);
  s.seed = s.options.seed;
  return s;
}

exptt_posterior *posterior_new(pool *out, const train *l, bool is_misfit, double model_tol,
                               const exptt_settings *settings, exptt_report *report) {
  double start = seconds_now();
  density_search s = begin_search(out, settings);
  exptt_posterior *p = s.best;
  p->log_likelihood =
      is_misfit ? misfit_compressed(p->memory, l) : replicated_likelihood(p->memory, l);
  s.peaks =
      find_peaks(s.memory, p->log_likelihood, NEGLIGIBLE_PEAK * s.tolerance * s.tolerance, s.seed);
  matrix mean = matrix_unset(s.memory, 1, l->modes);
  matrix covariance = matrix_unset(s.memory, mean.cols, mean.cols);
  s.widths = matrix_filled(s.memory, 1, l->modes, 1).data;
  mixture_moments(s.memory, &s.peaks.mixture, mean, covariance);
  offer_gaussian(&s, mean, covariance);
  bool is_promising = p->check.error < HOPELESS_START || s.tolerance < SAMPLING_FLOOR * 10;
  if (!s.peaks.unbounded && is_promising)
    refine(&s, mean, covariance);
  p->model = model_of_train(p->memory, train_set_laws(p->log_likelihood, l->laws));
  double loose = model_tol > 0 ? model_tol / MOMENT_PER_DISTANCE : s.tolerance;
  if (!settings_given(settings, "solver.tol"))
    s.tolerance = loose;
  if (!is_met(&s) && !s.peaks.unbounded && p->check.error > SAMPLING_FLOOR)
    finish_by_sampling(&s, loose);
  p->converged = is_met(&s) && !s.peaks.unbounded;
  if (!p->proposal)
    p->moments = moments_in_own_units(p->memory, &p->density, l->laws);
  describe(&s, report);
  report_number(report, "seconds.solve", seconds_now() - start);
  if (!p->converged)
    explain_miss(&s);
  pool_move(s.best_memory, p->memory);
  pool_free(s.memory);
  return p;
}
