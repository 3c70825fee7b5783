/* The unit in which the search counts each node's error, and the verdict. That rests on
 * the validation samples, which reports call held out. Nothing is chosen by their values. */
#include "fit/fit.h"

#include "base/comm.h"
#include "base/round_off.h"
#include "base/text.h"
#include "fit/fit_nodes.h"
#include "fit/fit_search.h"
#include "fit/node_scales.h"
#include "fit/sample_laws.h"
#include "settings/report.h"
#include "settings/settings.h"
#include "tt/own_laws.h"

#include <inttypes.h>
#include <math.h>

/* Fewer validation samples prove nothing. */
enum { LEAST_VALIDATION = 5 };
/* With this error, relative to the deviation, a tenth of the variance is lost. */
static const double LOST_VARIATION = 0.3;
/* With n = samples over kurtosis, the unseen error is underrated by about 1 + UNDERRATING / n.
 * That is the trend of its 90th percentile in benchmarks/reliability, on heavy tails. */
static const double UNDERRATING = 2;
/* A fit of round-off is no better than its mean. One with this share of that squared error is of a
 * function. */
static const double EXPLAINED = 0.8;
/* The samples that judge that trial. */
static const double TRIAL_SHARE = 0.15;
/* The final rounding may raise the error on the samples to this share of the unseen one. */
static const double ROUNDED_SHARE = 0.15;
/* So few nodes in doubt are likely outputs in other units, and their trial gets sweeps. Many, as on
 * a boundary, would make those slow. */
enum { FEW_NODES = 8, TRIAL_SWEEPS = 60 };

/* Root mean squares over the nodes of relative errors. */
typedef struct {
  double validation, training, unseen; /* to their sizes */
  double variation;                    /* to their deviations */
  int64_t validation_samples;
  bool meets_tolerance, converged;
} fit_errors;

/* Sets `validation` to the samples that the task must not see. */
static fit_task task_from(pool *out, const exptt_samples *samples, const variable_law *laws,
                          const exptt_settings *settings, sample_list *validation) {
  matrix x = samples->points, y = matrix_unset(out, x.rows, x.cols);
  exptt_basis *bases = NEW(out, exptt_basis, x.cols);
  for (int64_t m = 0; m < x.cols; m++) {
    bases[m] = law_basis(laws[m]);
    for (int64_t i = 0; i < x.rows; i++)
      AT(y, i, m) = law_to_standard(laws[m], AT(x, i, m));
  }
  fit_limits limits = {bases, settings_integer(settings, "fit.max_rank"),
                       settings_integer(settings, "fit.max_degree") + 1,
                       .seed = (uint64_t)settings_integer(settings, "solver.seed")};
  int64_t *rows = NEW(out, int64_t, x.rows);
  for (int64_t i = 0; i < x.rows; i++)
    rows[i] = i;
  sample_split split = split_samples(out, x, (sample_list){rows, x.rows},
                                     settings_number(settings, "fit.held_out"), limits.seed);
  *validation = split.held_out;
  return (fit_task){samples, y, split.kept, limits, settings_number(settings, "fit.tol")};
}

/* The deviations, unless the search's goal would then be below the round-off of the values. */
static double *variation_units(pool *out, const fit_task *task, const node_scales *scales) {
  double *units = NEW(out, double, task->samples->values.cols);
  double least = fmin(ROUND_OFF / search_goal(task->tolerance), 1);
  for (int64_t j = 0; j < task->samples->values.cols; j++)
    units[j] = fmax(scales->deviations[j], least * scales->sizes[j]);
  return units;
}

/* Round-off is told from a small output by a trial fit of the nodes in doubt. Returns their number.
 */
static int64_t find_round_off(pool *scratch, fit_task task, const node_scales *scales) {
  matrix values = task.samples->values;
  double *units = variation_units(scratch, &task, scales);
  int64_t doubtful = 0, found = 0;
  for (int64_t j = 0; j < values.cols; j++) {
    units[j] = may_be_round_off(scales, j, task.tolerance) ? scales->deviations[j] : INFINITY;
    doubtful += isfinite(units[j]);
  }
  doubtful = comm_count(pool_context(scratch), doubtful);
  if (doubtful == 0)
    return 0;
  sample_split split =
      split_samples(scratch, task.points, task.seen, TRIAL_SHARE, task.limits.seed);
  if (split.held_out.count == 0)
    return 0;
  task.seen = split.kept;
  task.tolerance = LOST_VARIATION;
  node_fit trial = fit_nodes(scratch, &task, units, doubtful <= FEW_NODES ? TRIAL_SWEEPS : 0);
  const double *errors = node_errors(scratch, &task, trial.u, units, split.held_out);
  for (int64_t j = 0; j < values.cols; j++) {
    double spread = 0;
    for (int64_t i = 0; i < split.held_out.count; i++)
      spread += pow((AT(values, split.held_out.rows[i], j) - scales->means[j]) / units[j], 2);
    if (isfinite(units[j]) &&
        errors[j] * errors[j] * (double)split.held_out.count > EXPLAINED * spread) {
      take_as_round_off(scales, j);
      found++;
    }
  }
  return comm_count(pool_context(scratch), found);
}

enum { VALIDATION, TRAINING, UNSEEN, VARIATION, FIGURES };

/* Those of a verdict, at one node. */
static void node_figures(const node_scales *scales, const node_fit *fit, int64_t j,
                         const double *validation, double figures[FIGURES]) {
  double size = scales->sizes[j], deviation = scales->deviations[j];
  double unseen = fit->unseen[j] * (1 + UNDERRATING / scales->effective_samples[j]);
  figures[VALIDATION] = validation[j] / size;
  figures[TRAINING] = fit->training[j] / size;
  /* One large sample may inflate the size. But a train's norm beyond the size is extrapolated, and
   * the more there is of that, the more the unseen error is underrated. */
  double norm = deviation < size ? fmax(fit->norms[j], deviation * LOST_VARIATION) : size;
  figures[UNSEEN] = unseen / fmin(norm, size);
  figures[VARIATION] = fmax(validation[j], unseen) / deviation;
}

/* `validation` has the nodes' errors on `count` samples. A verdict that steers the fit must take
 * the training errors for them. */
static fit_errors judge(exptt_context *context, const fit_task *task, const node_scales *scales,
                        const node_fit *fit, const double *validation, int64_t count) {
  double means[FIGURES] = {0}, figures[FIGURES];
  for (int64_t j = 0; j < fit->u->spatial.rows; j++) {
    node_figures(scales, fit, j, validation, figures);
    for (int i = 0; i < FIGURES; i++)
      means[i] += figures[i] * figures[i] / (double)fit->u->nodes;
  }
  comm_sum(context, means, FIGURES);
  fit_errors v = {sqrt(means[VALIDATION]), sqrt(means[TRAINING]), sqrt(means[UNSEEN]),
                  sqrt(means[VARIATION]), .validation_samples = count};
  v.meets_tolerance = fmax(fmax(v.validation, v.training), v.unseen) <= task->tolerance;
  v.converged = v.meets_tolerance && v.variation <= fmax(LOST_VARIATION, task->tolerance) &&
                v.validation_samples >= LEAST_VALIDATION;
  return v;
}

/* A noisy output on a large offset may meet the tolerance, and yet hold up the others. So those
 * that miss it are fitted again, alone (test_a_noisy_output_does_not_hold_up_another). */
static void refit_missed_nodes(pool *out, const fit_task *task, const node_scales *scales,
                               int64_t max_sweeps, node_fit *fit) {
  exptt_context *context = pool_context(out);
  double *units = variation_units(out, task, scales), figures[FIGURES], counts[2] = {0, 0};
  for (int64_t j = 0; j < fit->u->spatial.rows; j++) {
    node_figures(scales, fit, j, fit->training, figures);
    bool meets =
        fmax(fmax(figures[VALIDATION], figures[TRAINING]), figures[UNSEEN]) <= task->tolerance;
    counts[0] += !meets;
    counts[1] += meets && figures[VARIATION] > task->tolerance;
    units[j] = meets ? INFINITY : units[j];
  }
  comm_sum(context, counts, LENGTH(counts));
  if (counts[0] == 0 || counts[1] == 0)
    return;
  node_fit second = fit_nodes(out, task, units, max_sweeps - fit->sweeps);
  node_fit joined = fit_joined(out, fit, &second, units);
  fit->sweeps = joined.sweeps;
  if (judge(context, task, scales, &joined, joined.training, task->seen.count).converged &&
      train_largest_rank(joined.u) <= task->limits.max_rank)
    *fit = joined;
}

static const char *likely_cause(const fit_task *task, const train *u, fit_errors v,
                                bool sweeps_left) {
  double error = v.meets_tolerance ? v.variation : fmax(v.validation, v.unseen);
  if (v.validation_samples < LEAST_VALIDATION)
    return "There are too few samples to judge a fit; bring more";
  if (error < INPUT_NOISE)
    return "Round-off allows no less than about 1e-13; raise the tolerance";
  if (fmax(v.validation, v.training) <= fmax(task->tolerance, ROUNDED_SHARE * v.unseen) &&
      !v.meets_tolerance)
    return "There are too few samples in the tails of the variables' laws, where a part of the "
           "function's norm lies; bring many more, fit the logarithm of values that grow fast, or "
           "raise the tolerance";
  if (train_largest_rank(u) >= task->limits.max_rank)
    return "The rank reached its limit; raise fit.max_rank, unless the values are noisy";
  if (train_largest_size(u) >= task->limits.max_size)
    return "The degree reached its limit; raise fit.max_degree";
  if (!sweeps_left)
    return "The sweeps ran out; raise fit.max_sweeps";
  if (v.meets_tolerance)
    return "The values vary by noise or by an input that is missing, or there are too few samples";
  if (v.training < v.validation / 2)
    return "There are too few samples for this accuracy; bring more, or raise the tolerance";
  return "The values are noisy, or there are too few samples for a richer train; bring more, or "
         "raise the tolerance";
}

static void explain_miss(exptt_context *context, const fit_task *task, fit_errors v,
                         const char *cause) {
  if (v.meets_tolerance && v.validation_samples >= LEAST_VALIDATION)
    note_not_converged(
        context,
        "the fit has lost the variation: its error is within the tolerance %g of the "
        "values, but %.2g of their standard deviation. %s.",
        task->tolerance, v.variation, cause);
  else
    note_not_converged(context,
                       "the tolerance %g was not met: the error is %.2e on %" PRId64
                       " held-out samples, %.2e on the %" PRId64
                       " others, and may be %.2e where they do not see it. %s.",
                       task->tolerance, v.validation, v.validation_samples, v.training,
                       task->seen.count, v.unseen, cause);
}

static void report_errors_of_fit(pool *scratch, const fit_task *task, fit_errors v,
                                 exptt_report *report) {
  text_buffer names = {.memory = scratch};
  for (int64_t m = 0; m < task->points.cols; m++)
    text_append(&names, "%s%s", m > 0 ? ", " : "", samples_input_name(scratch, task->samples, m));
  report_flag(report, "converged", v.converged);
  report_number(report, "tol", task->tolerance);
  report_number(report, "held_out_error", v.validation);
  report_number(report, "training_error", v.training);
  report_number(report, "unseen_error", v.unseen);
  report_number(report, "variation_error", v.variation);
  report_text(report, "inputs", names.data);
  report_number(report, "samples", (double)task->points.rows);
  report_number(report, "held_out", (double)v.validation_samples);
}

train *fit_samples(pool *out, const exptt_samples *samples, const variable_law *laws,
                   const exptt_settings *settings, exptt_report *report) {
  exptt_context *context = pool_context(out);
  pool *scratch = pool_new(out);
  double start = seconds_now();
  sample_list validation;
  fit_task task = task_from(scratch, samples, laws, settings, &validation);
  node_scales scales = scales_of(scratch, samples, task.seen);
  task.limits.kurtosis = scales.mean_kurtosis;
  int64_t round_off_nodes = find_round_off(scratch, task, &scales);

  int64_t max_sweeps = settings_integer(settings, "fit.max_sweeps");
  node_fit fit = fit_nodes(scratch, &task, variation_units(scratch, &task, &scales), max_sweeps);
  if (!judge(context, &task, &scales, &fit, fit.training, task.seen.count).meets_tolerance)
    refit_missed_nodes(scratch, &task, &scales, max_sweeps, &fit);
  double *errors = node_errors(scratch, &task, fit.u, scales.sizes, validation);
  matrix_scale_cols(matrix_view(errors, 1, samples->values.cols), scales.sizes);
  fit_errors v = judge(context, &task, &scales, &fit, errors, validation.count);

  report_errors_of_fit(scratch, &task, v, report);
  report_number(report, "round_off_nodes", (double)round_off_nodes);
  report_number(report, "sweeps", (double)fit.sweeps);
  train_describe(
      train_set_names(train_set_laws(fit.u, laws), samples->has_header ? samples->names : NULL),
      report);
  report_number(report, "seconds.solve", seconds_now() - start);
  if (!v.converged)
    explain_miss(context, &task, v, likely_cause(&task, fit.u, v, fit.sweeps + 1 < max_sweeps));
  pool_move(fit.u->memory, out);
  pool_free(scratch);
  return fit.u;
}

exptt_status exptt_fit(const exptt_samples *samples, const exptt_settings *settings,
                       exptt_train **result, exptt_report *report) {
  COLLECTIVE_CALL(call, CONTEXT_OF(samples));
  REQUIRE_ARGUMENT(call.context, result);
  const variable_law *laws = checked_laws(call.memory, samples, settings);
  return HAND_OVER(call, fit_samples(call.memory, samples, laws, settings, report), result);
}
