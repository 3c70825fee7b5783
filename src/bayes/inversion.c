/* exptt_invert. From a random field and data to the posterior of the finite-element model, or of
 * the user's own surrogate. */
#include "base/caller_rows.h"
#include "base/comm.h"
#include "basis/basis.h"
#include "bayes/likelihood.h"
#include "bayes/misfit.h"
#include "bayes/posterior_sampled.h"
#include "bayes/predictions.h"
#include "bayes/replay.h"
#include "field/field_input.h"
#include "fit/fit.h"
#include "flow/darcy_samples.h"
#include "io/endings.h"
#include "linalg/tall.h"
#include "mesh/formats/train_with_mesh.h"
#include "mesh/mesh_input.h"
#include "tt/affine.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
  pool *memory;
  exptt_context *context;
  const exptt_settings *settings;
  const exptt_sensors *sensors;
  exptt_report *report;
  const exptt_mesh *mesh; /* that of the surrogate; null once its nodes are the sensors */
  const char *shortfall;  /* why the surrogate missed its tolerance, or null */
  const char *likelihood_file, *maps_file; /* to write, or null */
} inversion;

static void require_mesh(inversion *v) {
  if (!v->mesh)
    v->mesh = mesh_from_settings(v->memory, v->settings, v->report);
}

/* Without a mesh in its file, a surrogate has a node for each sensor, or lies on the problem's
 * mesh. */
static const train *read_surrogate(pool *out, inversion *v, const char *path) {
  double start = seconds_now();
  exptt_report *marks = report_new(out);
  exptt_mesh *mesh = NULL;
  const train *surrogate = train_with_mesh_read(out, path, &mesh, marks);
  if (exptt_report_number(marks, "converged") == 0)
    v->shortfall = pool_format(v->memory, "%s is marked as not converged", path);
  file_describe(out, path, marks);
  const char *method = exptt_report_text(marks, "report.method");
  if (method && strcmp(method, "train") == 0) /* the head of a flow */
    report_number(v->report, "surrogate_variation_error",
                  exptt_report_number(marks, "report.sampled_error"));
  else
    report_number(v->report, "surrogate_error",
                  exptt_report_number(marks, "report.held_out_error"));
  report_number(v->report, "seconds.read", seconds_now() - start);
  if (mesh)
    mesh_describe(mesh, v->report);
  if (mesh || !has_sensors(v->sensors, v->settings) ||
      sensor_positions(out, v->sensors, v->settings).rows == surrogate->nodes)
    v->mesh = mesh;
  else
    require_mesh(v);
  return train_formed(out, surrogate);
}

/* A fitted surrogate's laws become the prior, so they must be those of the exponent's variables. */
static void refuse_other_laws(const inversion *v, const train *h) {
  const char *given = settings_quoted(v->settings, "fit.basis");
  for (int64_t m = 0; given && m < h->modes; m++)
    if (strcmp(given, basis_name(h->cores[m].basis)) != 0)
      refuse(v->context, "fit.basis is %s, but the exponent's variables have the basis %s", given,
             basis_name(h->cores[m].basis));
  if (settings_given(v->settings, "fit.laws"))
    refuse(v->context, "an inversion takes the laws from its exponent; remove fit.laws");
}

static void save_likelihood(inversion *v, const train *misfit) {
  if (!v->likelihood_file)
    return;
  pool *scratch = pool_new(v->memory);
  const train *l = log_likelihood_to_tolerance(
      scratch, misfit, settings_number(v->settings, "likelihood.tol"), NULL);
  const char *missed = take_shortfall(v->memory);
  v->shortfall = v->shortfall ? v->shortfall : missed;
  exptt_report *mark = v->shortfall ? report_new(scratch) : NULL;
  report_flag(mark, "converged", false);
  train_with_mesh_write(scratch, v->likelihood_file, l, NULL, v->settings, mark);
  pool_free(scratch);
}

/* The files of a polynomial surrogate, on which the posterior does not rest. */
static void save_fitted_trains(inversion *v, const train *h, const variable_law *laws) {
  const char *path = settings_text(v->settings, "output.surrogate");
  if (!path && !v->likelihood_file)
    return;
  pool *scratch = pool_new(v->memory);
  const exptt_samples *samples =
      darcy_samples(scratch, v->mesh, h, v->sensors, v->settings, (checkpoint_options){0});
  exptt_report *fitted = report_new(scratch);
  const train *surrogate = fit_samples(scratch, samples, laws, v->settings, fitted);
  v->shortfall = take_shortfall(v->memory);
  report_number(v->report, "output_surrogate_error", exptt_report_number(fitted, "held_out_error"));
  const exptt_mesh *mesh = has_sensors(v->sensors, v->settings) ? NULL : v->mesh;
  if (path)
    train_with_mesh_write(scratch, path, surrogate, mesh, v->settings, fitted);
  save_likelihood(v, misfit_to_data(scratch, surrogate, mesh, v->sensors, v->settings, NULL));
  pool_free(scratch);
}

/* All outputs of a run have one mark, which agrees with its status. */
static void count_shortfall(const inversion *v, exptt_posterior *p) {
  if (p->converged && v->shortfall) {
    p->converged = false;
    report_flag(v->report, "converged", false);
    note_not_converged(v->context, "the surrogate: %s", v->shortfall);
  }
}

static exptt_posterior *invert_surrogate(pool *out, inversion *v, const char *path) {
  if (v->maps_file)
    refuse(v->context, "output.maps needs the flow solver, which likelihood.surrogate replaces");
  pool *scratch = pool_new(v->memory);
  const train *surrogate = read_surrogate(scratch, v, path);
  const train *misfit =
      misfit_to_data(v->memory, surrogate, v->mesh, v->sensors, v->settings, v->report);
  pool_free(scratch);
  save_likelihood(v, misfit);
  double error =
      comm_root_value(v->context, exptt_report_number(v->report, "surrogate_error_over_noise"));
  if (error > 1 && !v->shortfall)
    v->shortfall = pool_format(v->memory,
                               "its recorded error is %.2g times the noise; fit a better one, or "
                               "remove likelihood.surrogate",
                               error);
  exptt_posterior *p =
      posterior_new(out, misfit, true, settings_number(v->settings, "posterior.model_tol"),
                    v->settings, v->report);
  count_shortfall(v, p);
  return p;
}

static void describe(const inversion *v, const exptt_posterior *p, const flow_model *model) {
  exptt_report *report = v->report;
  describe_sampled(v->memory, p, report);
  report_flag(report, "converged", p->converged);
  const char *tol = settings_quoted(v->settings, "solver.tol");
  report_number(report, "tol", strtod(tol ? tol : EXPTT_POSTERIOR_TOL, NULL));
  report_number(report, "model_tol", settings_number(v->settings, "posterior.model_tol"));
  report_number(report, "model_error", p->estimate.error);
  report_number(report, "model_effective_share", p->estimate.effective_share);
  report_number(report, "peaks", 1);
  report_flag(report, "remote_growth", false);
  report_text(report, "surrogate", model->reduced ? "reduced" : "none");
  report_number(report, "surrogate_error", model->surrogate_error);
  report_number(report, "solves", comm_sum_of(v->context, model->solves));
  report_number(report, "seconds.darcy", model->seconds_solving);
  report_number(report, "seconds.fit", model->seconds_improving);
}

/* Each sensor has a row of numbers of about size 1, so that a precise one hides no other: its
 * place, its datum and its noise. */
static checkpoint *signed_checkpoint(const inversion *v, const train *h, const flow_model *model) {
  checkpoint *c = flow_checkpoint(v->memory, checkpoint_options_from(v->settings), "inversion",
                                  v->mesh, h, &model->conditions);
  c->other_problem = "another problem, or of other sensors, data or noise";
  if (!c->options.path)
    return c;
  matrix marks = matrix_zeros(v->memory, 4, model->sensors.count);
  for (int64_t j = 0; j < marks.cols; j++) {
    const sensor *s = &model->sensors.items[j];
    for (int k = 0; k < CORNER_LIMIT; k++)
      AT(marks, 0, j) += s->weights[k] * cos((double)s->points[k]);
    AT(marks, 1, j) = sin(model->data[j] / model->noise.deviations[j]);
    AT(marks, 2, j) = log(model->noise.deviations[j]);
    AT(marks, 3, j) = model->noise.deviations[j];
  }
  noise_whiten(&model->noise, matrix_rows(marks, 3, 1));
  checkpoint_sign_columns(c, my_rows(v->context, matrix_transposed(v->memory, marks)));
  return c;
}

static exptt_posterior *invert_model(pool *out, inversion *v, const train *h) {
  require_mesh(v);
  h = h ? h : field_from_settings(v->memory, v->mesh, v->settings, v->report);
  const char *missed = take_shortfall(v->memory);
  if (missed)
    refuse(v->context, "%s", missed);
  refuse_other_laws(v, h);
  double start = seconds_now(), tolerance = settings_number(v->settings, "posterior.model_tol");
  pool *memory = pool_new(out);
  exptt_posterior *p = NEW(memory, exptt_posterior, 1);
  flow_model *model = flow_model_new(memory, v->mesh, h, v->sensors, v->settings, v->report);
  *p = (exptt_posterior){memory, .model = model->likelihood};
  const char *exponent_file = settings_text(v->settings, "output.exponent");
  if (exponent_file)
    train_with_mesh_write(v->memory, exponent_file, h, v->mesh, v->settings, NULL);
  replay_begin(memory, &p->model, signed_checkpoint(v, h, model), v->report);
  sample_to_goal(p, NULL, tolerance, v->settings);
  replay_end(&p->model);
  p->converged = p->estimate.error <= tolerance;
  describe(v, p, model);
  double sampling_seconds = seconds_now() - start;
  save_fitted_trains(v, h, p->model.laws);
  if (!p->converged)
    note_not_converged(
        v->context,
        "posterior.model_tol %g was not met: the estimated error is %.2e after %.0f samples with "
        "an effective share of %.2g. Raise it, or posterior.max_samples",
        tolerance, p->estimate.error, (double)p->estimate.points, p->estimate.effective_share);
  count_shortfall(v, p);
  start = seconds_now();
  predict(v->memory, p, model, v->mesh, v->maps_file, v->report);
  report_number(v->report, "seconds.solve", sampling_seconds + seconds_now() - start);
  return p;
}

exptt_status exptt_invert(exptt_context *context, const exptt_mesh *mesh, const exptt_train *h,
                          const exptt_sensors *sensors, const exptt_settings *settings,
                          exptt_posterior **result, exptt_report *report) {
  COLLECTIVE_CALL(call, context);
  REQUIRE_ARGUMENT(context, result);
  require_on_all_or_none(context, mesh, "mesh");
  require_on_all_or_none(context, h, "h");
  require_on_all_or_none(context, sensors, "sensors");
  inversion v = {pool_new(call.memory),
                 context,
                 settings,
                 sensors,
                 report ? report : report_new(call.memory),
                 mesh,
                 .likelihood_file = settings_text(settings, "output.likelihood"),
                 .maps_file = settings_text(settings, "output.maps")};
  if (v.maps_file)
    require_ending_of_maps(context, v.maps_file);
  const char *surrogate = settings_text(settings, "likelihood.surrogate");
  return HAND_OVER(call,
                   surrogate ? invert_surrogate(call.memory, &v, surrogate)
                             : invert_model(call.memory, &v, h),
                   result);
}
