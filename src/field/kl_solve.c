#include "field/kl_solve.h"

#include "base/call.h"
#include "base/size_limits.h"
#include "field/field.h"
#include "field/kl_basis.h"
#include "field/kl_checkpoint.h"
#include "field/kl_error.h"
#include "field/kl_method.h"
#include "field/kl_released.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>

/* Pairs beyond those wanted, which complete a last eigenvalue that a cube repeats six times. */
enum { SPARE_PAIRS = 6, FIRST_GUESS = 26 };

/* A guess of the modes that a share needs aims this much beyond its estimate, since falling short
 * costs another solve. It grows by at most the second factor, since the estimate is poor from afar.
 */
static const double GUESS_MARGIN = 1.1, GUESS_GROWTH = 6;

/* A conditional covariance is a difference of terms of size 1, whose round-off the inverse of the
 * sites' covariance enlarges. Smaller eigenvalues are lost in that. */
static const double CONDITIONED_FLOOR = 1e-10;

/* Eigenvalues that agree to this, relatively, are copies to Lanczos's method: it is a hundred times
 * its loosest tolerance. */
static const double SAME_VALUE = 1e-4;

typedef struct {
  int64_t limit;  /* on the modes of any field */
  int64_t most;   /* modes */
  double share;   /* of the variance, at which to stop; above 1 for none */
  int64_t guess;  /* the modes to compute first */
  bool is_capped; /* the user has set `most` */
  kl_method method;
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
  s->modes = 0;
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

static bool is_enough(const kl_solution *s, const kl_plan *plan) {
  return kl_share(s) >= plan->share || s->is_exhausted ||
         (plan->is_capped && s->modes == plan->most);
}

/* Lanczos's method finds no more copies of an eigenvalue than its block has columns. */
static bool may_lack_copies(const kl_solution *s, int64_t block) {
  for (int64_t m = 0; m + block < s->modes; m++)
    if (s->pairs.values[m + block - 1] >= (1 - SAME_VALUE) * s->pairs.values[m])
      return true;
  return false;
}

/* Sets the error, the shift and the mixing. The shift may change the modes that a share needs, so
 * the mixing covers all that it might take. */
static void judge(kl_solution *s, const kl_operator *exact, const kl_plan *plan) {
  pool *scratch = pool_new(s->memory);
  double *values = s->pairs.values;
  if (s->a.given && s->a.grid && plan->method.is_released)
    kl_released_sharpen(scratch, &s->a, s->pairs);
  bool shifts = s->a.grid && !plan->method.is_exact && !plan->method.is_released;
  int64_t count = s->pairs.vectors.cols,
          used = kl_whole_clusters(values, count, shifts ? imin(plan->guess, count) : s->modes);
  matrix weighted = kl_weighted_functions(
      scratch, exact, &s->a, (leading_pairs){values, matrix_cols(s->pairs.vectors, 0, used)});
  kl_residuals residuals =
      kl_judge(scratch, exact, &s->a, values, matrix_cols(weighted, 0, s->modes),
               shifts ? values[count - 1] / 2 : 0);
  s->mixing = kl_standard_mixing(s->memory, exact, values, weighted);
  s->error = residuals.error;
  s->shift = residuals.shift;
  for (int64_t m = 0; m < count; m++)
    values[m] += s->shift;
  choose_modes(s, plan);
  pool_free(scratch);
}

static kl_solution solve(pool *out, kl_operator *exact, kl_plan *plan) {
  exptt_context *context = pool_context(out);
  for (kl_method *method = &plan->method;;) {
    kl_solution s = {.memory = pool_new(out), .size = exact->size};
    lanczos_goal goal = {plan->guess + SPARE_PAIRS, .needed = plan->guess};
    s.a = kl_method_operator(s.memory, out, method, exact, &goal);
    /* A dense solve costs about the same for any number of pairs, so it is done once. */
    if (method->kind == KL_DENSE) {
      goal.needed = plan->guess = plan->most;
      goal.count = imin(plan->most + SPARE_PAIRS, exact->size);
    }
    s.pairs = kl_resumable_pairs(s.memory, &s.a, goal, method->kind == KL_DENSE, plan->settings);
    s.method = kl_method_name(method->kind);
    choose_modes(&s, plan);
    if (method->kind != KL_DENSE && !method->is_released && may_lack_copies(&s, goal.block)) {
      method->least_block = 2 * goal.block;
      pool_free(s.memory);
      continue;
    }
    if (is_enough(&s, plan) && s.modes > 0)
      judge(&s, exact, plan);
    if (is_enough(&s, plan)) {
      const char *grid = s.a.grid ? pool_format(s.memory, " of %" PRId64 " points%s",
                                                s.a.grid->layout.count, s.a.mass ? " alone" : "")
                                  : "";
      log_line(context, "KL expansion: %" PRId64 " modes, method %s%s, error %.1e", s.modes,
               s.method, grid, s.error);
      return s;
    }
    plan->guess = next_guess(&s, plan);
    log_line(context,
             "KL expansion: %" PRId64 " modes hold %.4g of the variance; computing %" PRId64,
             s.modes, kl_share(&s), plan->guess);
    pool_free(s.memory);
  }
}

static kl_plan first_plan(exptt_context *context, const zone_law *law,
                          const exptt_settings *settings) {
  bool by_share = law->share_key;
  kl_plan plan = {.most = law->own_modes > 0 ? law->own_modes : field_mode_count(context, settings),
                  .share = 2};
  plan.settings = settings;
  plan.limit = field_mode_limit(settings);
  if (by_share)
    plan.share = law->share * (1 - 1e-14);
  plan.is_capped = !by_share || law->own_modes > 0 || settings_given(settings, "field.modes");
  plan.most = plan.is_capped ? plan.most : plan.limit;
  plan.guess = by_share ? imin(FIRST_GUESS, plan.most) : plan.most;
  return plan;
}

kl_solution kl_solve(pool *out, kl_operator *exact, const zone_law *law,
                     const exptt_settings *settings) {
  if (law->variance == 0 || exact->trace <= CONDITIONED_FLOOR)
    return (kl_solution){
        .a = *exact, .size = exact->size, .method = kl_method_name(KL_DENSE), .is_exhausted = true};
  kl_plan plan = first_plan(pool_context(out), law, settings);
  plan.method = kl_method_new(out, exact, settings);
  kl_solution s = solve(out, exact, &plan);
  while (kl_method_improve(&plan.method, exact, &s.a, s.error)) {
    pool_free(s.memory);
    s = solve(out, exact, &plan);
  }
  return s;
}

/* g = sqrt(variance lambda) phi = sqrt(variance / lambda) C phi. Mixing these, and not the phi,
 * keeps the covariance exact. */
matrix kl_mode_vectors(pool *out, const kl_solution *s, double variance) {
  matrix mixing = matrix_clone(out, matrix_cols(s->mixing, 0, s->modes));
  for (int64_t m = 0; m < mixing.rows; m++) {
    double value = s->pairs.values[m];
    matrix_scale(matrix_rows(mixing, m, 1), sqrt(variance * value) / (value - s->shift));
  }
  return multiply(out, NN, matrix_cols(s->pairs.vectors, 0, mixing.rows), mixing);
}
