/* exptt_fit: from the samples to their components, and from a model of those to the train. */
#include "base/text.h"
#include "fit/fit_search.h"
#include "fit/sample_laws.h"
#include "settings/report.h"
#include "settings/settings.h"
#include "tt/own_laws.h"
#include "tt/rows.h"

#include <inttypes.h>
#include <math.h>

/* Fewer held-out samples prove nothing. */
enum { LEAST_HELD_OUT = 5 };
/* Of the tolerance, for the components that are left out. */
static const double REMAINDER_SHARE = 0.1;
/* Sets the bases, and returns the points in their standard variables. */
static matrix standardised(pool *out, matrix x, const variable_law *laws, fit_data *data) {
  exptt_basis *bases = NEW(out, exptt_basis, x.cols);
  matrix y = matrix_unset(out, x.rows, x.cols);
  for (int64_t m = 0; m < x.cols; m++) {
    bases[m] = law_basis(laws[m]);
    for (int64_t i = 0; i < x.rows; i++)
      AT(y, i, m) = law_to_standard(laws[m], AT(x, i, m));
  }
  data->bases = bases;
  return y;
}

static void report_inputs(pool *scratch, const exptt_samples *samples, exptt_report *report) {
  text_buffer names = {.memory = scratch};
  for (int64_t m = 0; m < samples->points.cols; m++)
    text_append(&names, "%s%s", m > 0 ? ", " : "", samples_input_name(scratch, samples, m));
  report_text(report, "inputs", names.data);
}

static train *expanded(pool *out, const exptt_samples *samples, const components *c,
                       const train *model) {
  train *t = train_new(out, model->modes, samples->nodes);
  t->scalar = samples->scalar;
  matrix rows = train_gathered(out, model)->spatial;
  t->spatial = multiply(t->memory, NN, matrix_cols(c->basis, 0, model->nodes), rows);
  for (int64_t j = 0; j < t->spatial.rows; j++)
    t->log_scale[j] = c->log_scale[j];
  for (int64_t m = 0; m < t->modes; m++)
    t->cores[m] = core_clone(t->memory, model->cores[m]);
  train_fold_scale(t);
  return t;
}

static const char *likely_cause(const fit_data *data, judged_train found, double training_error,
                                bool sweeps_left) {
  if (data->held_out.total < LEAST_HELD_OUT)
    return "There are too few samples to judge a fit; bring more";
  if (found.error < 1e-12)
    return "Round-off allows no less than about 1e-13; raise the tolerance";
  if (train_largest_rank(found.u) >= data->max_rank)
    return "The rank reached its limit; raise fit.max_rank, unless the values are noisy";
  if (train_largest_size(found.u) >= data->max_size)
    return "The degree reached its limit; raise fit.max_degree";
  if (!sweeps_left)
    return "The sweeps ran out; raise fit.max_sweeps";
  if (training_error < found.error / 2)
    return "There are too few samples for this accuracy; bring more, or raise the tolerance";
  return "The values are noisy, or there are too few samples for a richer train; bring more, or "
         "raise the tolerance";
}

exptt_status exptt_fit(const exptt_samples *samples, const exptt_settings *settings,
                       exptt_train **result, exptt_report *report) {
  COLLECTIVE_CALL(call, CONTEXT_OF(samples));
  REQUIRE_ARGUMENT(call.context, result);
  double start = seconds_now(), tolerance = settings_number(settings, "fit.tol");
  fit_data data = {.max_rank = settings_integer(settings, "fit.max_rank"),
                   .max_size = settings_integer(settings, "fit.max_degree") + 1,
                   .seed = (uint64_t)settings_integer(settings, "solver.seed")};
  const variable_law *laws = checked_laws(call.memory, samples, settings);
  matrix points = standardised(call.memory, samples->points, laws, &data);
  components c = principal_components(call.memory, samples, REMAINDER_SHARE * tolerance,
                                      data.max_rank, data.seed);
  split_samples(call.memory, points, &c, settings_number(settings, "fit.held_out"), &data);
  int64_t max_sweeps = settings_integer(settings, "fit.max_sweeps"), sweeps = max_sweeps;
  judged_train found = search_model(call.memory, &data, c.norms, tolerance, &sweeps);
  double training_error = model_error(call.memory, &data.training, found.u);
  train *t = expanded(call.memory, samples, &c, found.u);

  bool converged =
      fmax(found.error, training_error) <= tolerance && data.held_out.total >= LEAST_HELD_OUT;
  report_flag(report, "converged", converged);
  report_number(report, "tol", tolerance);
  report_number(report, "held_out_error", found.error);
  report_number(report, "training_error", training_error);
  report_number(report, "samples", (double)samples->points.rows);
  report_number(report, "held_out", (double)data.held_out.total);
  report_number(report, "sweeps", (double)sweeps);
  report_inputs(call.memory, samples, report);
  train_describe(train_set_laws(t, laws), report);
  report_number(report, "seconds.solve", seconds_now() - start);
  if (!converged)
    note_not_converged(call.context,
                       "the tolerance %g was not met: the error is %.2e on %" PRId64
                       " held-out samples and %.2e on the %" PRId64 " others. %s.",
                       tolerance, found.error, data.held_out.total, training_error,
                       data.training.total,
                       likely_cause(&data, found, training_error, sweeps < max_sweeps));
  return HAND_OVER(call, t, result);
}
