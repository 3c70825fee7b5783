#include "field/kl_solve.h"

#include "base/call.h"
#include "base/size_limits.h"
#include "field/field.h"
#include "field/kl_basis.h"
#include "field/kl_checkpoint.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>

/* The sizes of a rule up to which a method is the fastest or, as a last resort, bearable. */
enum { DENSE_SIZE = 2000, DIRECT_LIMIT = 60000, DENSE_LIMIT = 100000 };

/* Up to here `direct` stores its matrix, in at most 200 MB. A product then takes under a quarter of
 * the arithmetic of one through the first grid. */
enum { STORED_SIZE = 7000 };
enum { LAST_GRID = 1 << 20 };

/* Pairs beyond those wanted, which complete a last eigenvalue that a cube repeats six times. */
enum { SPARE_PAIRS = 6, FIRST_GUESS = 26 };

/* A guess of the modes that a share needs aims this much beyond its estimate, since falling short
 * costs another solve. It grows by at most the second factor, since the estimate is poor from afar.
 */
static const double GUESS_MARGIN = 1.1, GUESS_GROWTH = 6;

/* A conditional covariance is a difference of terms of size 1, whose round-off the inverse of the
 * sites' covariance enlarges. Smaller eigenvalues are lost in that. */
static const double CONDITIONED_FLOOR = 1e-10;

typedef enum { DENSE, DIRECT, GRID } kl_method;

static const char *const method_names[] = {"dense", "direct", "grid"};

typedef struct {
  int64_t limit;  /* on the modes of any field */
  int64_t most;   /* modes */
  double share;   /* of the variance, at which to stop; above 1 for none */
  int64_t guess;  /* the modes to compute first */
  bool is_capped; /* the user has set `most` */
  double tol;
  kl_method method;
  int64_t budget; /* for GRID */
  const exptt_settings *settings;
} kl_plan;

double kl_share(const kl_solution *s) {
  double sum = 0;
  for (int64_t m = 0; m < s->modes; m++)
    sum += s->pairs.values[m];
  return s->modes == 0 && s->is_exhausted ? 1 : sum / s->a.trace;
}

static void choose_modes(kl_solution *s, const kl_plan *plan) {
  const double *values = s->pairs.values;
  double floor = s->a.given ? CONDITIONED_FLOOR : 64 * DBL_EPSILON * values[0], sum = 0;
  while (s->pairs.vectors.cols > 0 && values[s->pairs.vectors.cols - 1] <= floor)
    s->pairs.vectors.cols--;
  while (s->modes < imin(plan->guess, s->pairs.vectors.cols) && sum < plan->share * s->a.trace)
    sum += values[s->modes++];
  s->is_exhausted = s->modes < plan->guess && sum < plan->share * s->a.trace;
}

/* The eigenvalues fall, so a share needs at least as many more as of the last one's size. If the
 * variance that is left falls like m^-p, as a rough kernel's does, then p = m lambda_m / left. */
static int64_t next_guess(const kl_solution *s, const kl_plan *plan) {
  double modes = (double)s->modes, last = s->pairs.values[s->modes - 1] / s->a.trace,
         share = kl_share(s);
  double least = modes + (plan->share - share) / last, left = 1 - share;
  if (!plan->is_capped && (least > (double)plan->limit || s->modes == plan->limit))
    refuse(pool_context(s->memory),
           "field.share needs more than the limit of %" PRId64 " modes: the first %" PRId64
           " hold %.6g of the variance; lower it, or set field.modes%s",
           plan->limit, s->modes, share,
           plan->limit < MODE_LIMIT ? ", or take more modes with problem.kind = exponent" : "");
  double estimate = modes * pow(left / (1 - plan->share), left / (modes * last));
  return (int64_t)fmin(ceil(GUESS_MARGIN * fmax(least, fmin(estimate, GUESS_GROWTH * modes))),
                       (double)plan->most);
}

static kl_solution solve(pool *out, kl_operator *exact, kl_plan *plan) {
  for (;;) {
    if (exact->size <= lanczos_vectors(plan->guess + SPARE_PAIRS))
      plan->method = DENSE;
    /* A dense solve costs about the same for any number of pairs, so it is done once. */
    if (plan->method == DENSE)
      plan->guess = plan->most;
    if (plan->method == DENSE && exact->size > DENSE_SIZE)
      log_line(pool_context(out),
               "KL expansion: one dense eigenproblem of size %" PRId64 ", which shows no progress",
               exact->size);
    if (plan->method == DIRECT && exact->size <= STORED_SIZE && !exact->stored)
      exact->stored = stored_kernel_new(out, &exact->correlation, exact->places);
    kl_solution s = {.memory = pool_new(out), .a = *exact};
    int64_t count = imin(plan->guess + SPARE_PAIRS, exact->size);
    if (plan->method == GRID)
      s.a = kl_operator_on_grid(s.memory, exact, plan->budget);
    lanczos_goal goal = {count, plan->guess,
                         fmin(plan->tol / 100, plan->method == GRID ? 1e-6 : 1e-9), NULL};
    s.pairs = kl_resumable_pairs(s.memory, &s.a, goal, plan->method == DENSE, plan->settings);
    s.method = method_names[plan->method];
    choose_modes(&s, plan);
    if (kl_share(&s) >= plan->share || s.is_exhausted ||
        (plan->is_capped && s.modes == plan->most)) {
      leading_pairs kept = {s.pairs.values, matrix_cols(s.pairs.vectors, 0, s.modes)};
      if (s.a.given && s.a.grid && s.modes > 0)
        kl_sharpen(s.memory, &s.a, s.pairs);
      s.error = s.modes > 0 ? kl_pair_error(s.memory, exact, kept) : 0;
      log_line(pool_context(out), "KL expansion: %" PRId64 " modes, method %s, error %.1e", s.modes,
               s.method, s.error);
      return s;
    }
    plan->guess = next_guess(&s, plan);
    log_line(pool_context(out),
             "KL expansion: %" PRId64 " modes hold %.4g of the variance; computing %" PRId64,
             s.modes, kl_share(&s), plan->guess);
    pool_free(s.memory);
  }
}

static kl_plan first_plan(exptt_context *context, const zone_law *law,
                          const exptt_settings *settings, int64_t size) {
  bool by_share = law->share_key;
  kl_plan plan = {.most = law->own_modes > 0 ? law->own_modes : field_mode_count(context, settings),
                  .share = 2};
  plan.settings = settings;
  plan.limit = field_mode_limit(settings);
  plan.tol = settings_number(settings, "field.tol");
  plan.method = size <= DENSE_SIZE ? DENSE : size <= STORED_SIZE ? DIRECT : GRID;
  for (int method = DENSE; method <= GRID; method++)
    if (settings_is(settings, "field.method", method_names[method]))
      plan.method = (kl_method)method;
  if (plan.method == DENSE && size > DENSE_LIMIT)
    refuse(context, "field.method = dense: the limit is %d points, and the mesh needs %" PRId64,
           DENSE_LIMIT, size);
  if (by_share)
    plan.share = law->share * (1 - 1e-14);
  plan.is_capped = !by_share || law->own_modes > 0 || settings_given(settings, "field.modes");
  plan.most = plan.is_capped ? plan.most : plan.limit;
  plan.guess = by_share ? imin(FIRST_GUESS, plan.most) : plan.most;
  plan.budget = size < 1 << 10 ? 1 << 14 : size < 1 << 16 ? 1 << 16 : 1 << 18;
  return plan;
}

/* A finer grid, then exact sums. False if nothing better is in reach. */
static bool improve(kl_plan *plan, const exptt_settings *settings, int64_t size) {
  if (plan->method != GRID)
    return false;
  plan->budget *= 4;
  if (plan->budget <= LAST_GRID)
    return true;
  if (size > DIRECT_LIMIT || !settings_is(settings, "field.method", "auto"))
    return false;
  plan->method = DIRECT;
  return true;
}

kl_solution kl_solve(pool *out, kl_operator *exact, const zone_law *law,
                     const exptt_settings *settings) {
  if (law->variance == 0 || exact->trace <= CONDITIONED_FLOOR)
    return (kl_solution){.a = *exact, .method = method_names[DENSE], .is_exhausted = true};
  kl_plan plan = first_plan(pool_context(out), law, settings, exact->size);
  kl_solution s = solve(out, exact, &plan);
  while (!(s.error <= plan.tol) && improve(&plan, settings, exact->size)) {
    pool_free(s.memory);
    s = solve(out, exact, &plan);
  }
  return s;
}

/* g = sqrt(variance lambda) phi = sqrt(variance / lambda) C phi. Mixing these, and not the phi,
 * keeps the covariance exact. */
matrix kl_mode_vectors(pool *out, const kl_solution *s, double variance) {
  matrix mixing = matrix_cols(kl_standard_mixing(out, &s->a, s->pairs), 0, s->modes);
  for (int64_t m = 0; m < mixing.rows; m++)
    matrix_scale(matrix_rows(mixing, m, 1), sqrt(variance / s->pairs.values[m]));
  return multiply(out, NN, s->pairs.vectors, mixing);
}
