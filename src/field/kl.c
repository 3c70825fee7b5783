#include "field/kl.h"

#include "base/size_limits.h"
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

/* Eigenvalues are shares of the variance here. */
typedef struct {
  pool *memory;
  kl_operator a;
  leading_pairs pairs; /* those that stand above round-off, with the spare ones */
  int64_t modes;
  double share, error;
} kl_solution;

static void choose_modes(kl_solution *s, const kl_plan *plan, int64_t wanted) {
  const double *values = s->pairs.values;
  while (s->pairs.vectors.cols > 1 &&
         values[s->pairs.vectors.cols - 1] <= 64 * DBL_EPSILON * values[0])
    s->pairs.vectors.cols--;
  s->modes = 0;
  s->share = 0;
  while (s->modes < imin(wanted, s->pairs.vectors.cols) && s->share < plan->share)
    s->share += values[s->modes++];
}

/* The eigenvalues fall, so a share needs at least as many more as of the last one's size. If the
 * variance that is left falls like m^-p, as a rough kernel's does, then p = m lambda_m / left. */
static int64_t next_guess(const kl_solution *s, const kl_plan *plan) {
  double modes = (double)s->modes, last = s->pairs.values[s->modes - 1];
  double least = modes + (plan->share - s->share) / last, left = 1 - s->share;
  if (!plan->is_capped && (least > (double)plan->limit || s->modes == plan->limit))
    refuse(pool_context(s->memory),
           "field.share needs more than the limit of %" PRId64 " modes: the first %" PRId64
           " hold %.6g of the variance; lower it, or set field.modes%s",
           plan->limit, s->modes, s->share,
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
    if (plan->method == DIRECT && exact->size <= STORED_SIZE)
      kl_operator_store(out, exact);
    kl_solution s = {.memory = pool_new(out), .a = *exact};
    int64_t count = imin(plan->guess + SPARE_PAIRS, exact->size);
    if (plan->method == GRID)
      s.a = kl_operator_on_grid(s.memory, exact, plan->budget);
    lanczos_goal goal = {count, plan->guess,
                         fmin(plan->tol / 100, plan->method == GRID ? 1e-6 : 1e-9), NULL};
    s.pairs = kl_resumable_pairs(s.memory, &s.a, goal, plan->method == DENSE, plan->settings);
    choose_modes(&s, plan, plan->guess);
    if (s.share >= plan->share || s.modes < plan->guess ||
        (plan->is_capped && s.modes == plan->most)) {
      leading_pairs kept = {s.pairs.values, matrix_cols(s.pairs.vectors, 0, s.modes)};
      s.error = kl_pair_error(s.memory, exact, kept);
      log_line(pool_context(out), "KL expansion: %" PRId64 " modes, method %s, error %.1e", s.modes,
               method_names[plan->method], s.error);
      return s;
    }
    plan->guess = next_guess(&s, plan);
    log_line(pool_context(out),
             "KL expansion: %" PRId64 " modes hold %.4g of the variance; computing %" PRId64,
             s.modes, s.share, plan->guess);
    pool_free(s.memory);
  }
}

static kl_plan first_plan(exptt_context *context, const exptt_settings *settings, int64_t size) {
  bool by_share = settings_given(settings, "field.share");
  kl_plan plan = {.most = settings_integer(settings, "field.modes"), .share = 2};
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
    plan.share = settings_number(settings, "field.share") * (1 - 1e-14);
  plan.is_capped = !by_share || settings_given(settings, "field.modes");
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

static kl_operator operator_of(pool *out, const exptt_mesh *mesh, const exptt_settings *settings) {
  int64_t count = 0, axes = mesh->points.cols;
  const double *given = settings_numbers(out, settings, "field.length", &count);
  if (count != 1 && (count < axes || count > 3))
    refuse(pool_context(out),
           "field.length has %" PRId64 " entries; give one, or one for each of the mesh's %" PRId64
           " axes",
           count, axes);
  double lengths[3];
  for (int64_t axis = 0; axis < 3; axis++)
    lengths[axis] = given[imin(axis, count - 1)];
  correlation_kind kind = settings_is(settings, "field.covariance", "gaussian")      ? GAUSSIAN
                          : settings_is(settings, "field.covariance", "exponential") ? EXPONENTIAL
                                                                                     : MATERN;
  correlation c = correlation_new(out, kind, settings_number(settings, "field.smoothness"));
  return kl_operator_new(out, mesh, c, lengths);
}

/* g = sqrt(variance lambda) phi = sqrt(variance / lambda) C phi. Mixing these, and not the phi,
 * keeps the covariance exact. */
static void fill_modes(const kl_solution *s, double variance, matrix modes) {
  matrix mixing = matrix_cols(kl_standard_mixing(s->memory, &s->a, s->pairs), 0, s->modes);
  for (int64_t m = 0; m < mixing.rows; m++)
    matrix_scale(matrix_rows(mixing, m, 1), sqrt(variance / s->pairs.values[m]));
  kl_integrate(s->memory, &s->a, multiply(s->memory, NN, s->pairs.vectors, mixing), modes);
}

static void note_shortfalls(const kl_solution *s, const kl_plan *plan, exptt_report *report) {
  exptt_context *context = pool_context(s->memory);
  bool accurate = s->error <= plan->tol;
  bool short_of_share = plan->share <= 1 && s->share < plan->share && s->modes == plan->most;
  if (s->modes < plan->most && s->share < plan->share)
    log_line(context,
             "note: only %" PRId64 " KL modes are kept; the others are dropped, because %s",
             s->modes,
             s->modes == s->a.size ? "the mesh has no more"
                                   : "round-off makes their eigenvalues negative or meaningless");
  if (short_of_share)
    note_not_converged(context,
                       "%" PRId64
                       " KL modes hold %.6g of the variance, less than field.share; lower "
                       "it, or raise field.modes up to %" PRId64,
                       s->modes, s->share, plan->limit);
  if (!accurate)
    note_not_converged(context, "the KL modes have an error of %.1e, above field.tol; raise it%s",
                       s->error, plan->method == GRID ? ", or set field.method = direct" : "");
  report_flag(report, "field.converged", accurate && !short_of_share);
}

train *kl_field(pool *out, const exptt_mesh *mesh, const exptt_settings *settings,
                exptt_report *report) {
  pool *scratch = pool_new(out);
  kl_operator exact = operator_of(scratch, mesh, settings);
  kl_plan plan = first_plan(pool_context(out), settings, exact.size);
  kl_solution s = solve(scratch, &exact, &plan);
  while (!(s.error <= plan.tol) && improve(&plan, settings, exact.size)) {
    pool_free(s.memory);
    s = solve(scratch, &exact, &plan);
  }
  double variance = settings_number(settings, "field.variance");
  train *field = field_new(out, mesh_node_count(mesh), s.modes);
  fill_modes(&s, variance, field_modes(field));

  matrix_scale(matrix_view(s.pairs.values, 1, s.modes), variance * mesh->measure);
  report_list(report, "kl_eigenvalues", s.pairs.values, s.modes);
  report_text(report, "field.method", method_names[plan.method]);
  report_number(report, "field.share", fmin(s.share, 1));
  report_number(report, "field.truncation_error", sqrt(fmax(1 - s.share, 0)));
  report_number(report, "field.mode_error", s.error);
  note_shortfalls(&s, &plan, report);
  pool_free(scratch);
  return field;
}
