/* exptt_invert. From a random field and data to the posterior of the finite-element model, or of
 * the user's own surrogate. */
#include "base/caller_rows.h"
#include "base/comm.h"
#include "basis/basis.h"
#include "bayes/misfit.h"
#include "bayes/posterior_sampled.h"
#include "bayes/predictions.h"
#include "bayes/replay.h"
#include "io/endings.h"
#include "tt/affine.h"
#include "tt/own_laws.h"

#include <exptt/field.h>
#include <exptt/files.h>
#include <exptt/likelihood.h>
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
} inversion;

/* Calls a public function as a step of this one, and fails if it does. An earlier failure belongs
 * to this call, so the processes agree first. Gives null, or the message of a missed tolerance. */
#define STEP(v, inner_call) (call_agree((v)->context), end_step((v), (inner_call)))

static const char *end_step(const inversion *v, exptt_status status) {
  if (status == EXPTT_OK)
    return NULL;
  const char *message = pool_format(v->memory, "%s", v->context->message);
  if (status != EXPTT_NOT_CONVERGED)
    fail(v->context, status, "%s", message);
  v->context->status = EXPTT_OK;
  return message;
}

/* The handles that the steps make. They go away with the pool, also after a failure. */
typedef struct {
  exptt_mesh *mesh;
  train *exponent, *surrogate, *log_likelihood;
  exptt_samples *samples;
} handles;

static void destroy_handles(void *block) {
  handles *made = block;
  exptt_mesh_destroy(&made->mesh);
  exptt_train_destroy(&made->exponent);
  exptt_train_destroy(&made->surrogate);
  exptt_train_destroy(&made->log_likelihood);
  exptt_samples_destroy(&made->samples);
}

static void save(const inversion *v, const char *key, const train *t, const exptt_mesh *mesh,
                 const exptt_report *report) {
  if (settings_given(v->settings, key))
    STEP(v, exptt_train_write(t, settings_text(v->settings, key), mesh, v->settings, report));
}

static void require_mesh(inversion *v, handles *made) {
  if (v->mesh)
    return;
  STEP(v, exptt_mesh_create(v->context, v->settings, &made->mesh, v->report));
  v->mesh = made->mesh;
}

/* Without a mesh in its file, a surrogate has a node for each sensor, or lies on the problem's
 * mesh. */
static void read_surrogate(inversion *v, handles *made, const char *path) {
  double start = seconds_now();
  exptt_report *marks = report_new(v->memory);
  STEP(v, exptt_file_read(v->context, path, &made->surrogate, &made->mesh, marks));
  train_form_cores(made->surrogate);
  if (exptt_report_number(marks, "converged") == 0)
    v->shortfall = pool_format(v->memory, "%s is marked as not converged", path);
  STEP(v, exptt_file_describe(v->context, path, marks));
  const char *method = exptt_report_text(marks, "report.method");
  if (method && strcmp(method, "train") == 0) /* the head of a flow */
    report_number(v->report, "surrogate_variation_error",
                  exptt_report_number(marks, "report.sampled_error"));
  else
    report_number(v->report, "surrogate_error",
                  exptt_report_number(marks, "report.held_out_error"));
  report_number(v->report, "seconds.read", seconds_now() - start);
  if (made->mesh)
    mesh_describe(made->mesh, v->report);
  if (made->mesh || !has_sensors(v->sensors, v->settings) ||
      sensor_positions(v->memory, v->sensors, v->settings).rows == made->surrogate->nodes)
    v->mesh = made->mesh;
  else
    require_mesh(v, made);
}

/* The surrogate's laws become the prior, so they must be those of the exponent's variables. */
static const exptt_settings *settings_for_fit(const inversion *v, const train *h) {
  variable_law *laws = NEW(v->memory, variable_law, h->modes);
  for (int64_t m = 0; m < h->modes; m++) {
    laws[m] = train_law(h, m);
    const char *basis = basis_name(h->cores[m].basis);
    if (settings_given(v->settings, "fit.basis") &&
        strcmp(settings_quoted(v->settings, "fit.basis"), basis) != 0)
      refuse(v->context, "fit.basis is %s, but the exponent's variables have the basis %s",
             settings_text(v->settings, "fit.basis"), basis);
  }
  if (settings_given(v->settings, "fit.laws"))
    refuse(v->context, "an inversion takes the laws from its exponent; remove fit.laws");
  exptt_settings *settings = settings_copy(v->memory, v->settings);
  settings_assign(settings, "fit.laws", laws_text(v->memory, laws, h->modes), "", "");
  return settings;
}

static void save_likelihood(inversion *v, handles *made, const train *misfit) {
  if (!settings_given(v->settings, "output.likelihood"))
    return;
  const char *missed =
      STEP(v, exptt_log_likelihood(misfit, v->settings, &made->log_likelihood, NULL));
  v->shortfall = v->shortfall ? v->shortfall : missed;
  exptt_report *mark = v->shortfall ? report_new(v->memory) : NULL;
  report_flag(mark, "converged", false);
  save(v, "output.likelihood", made->log_likelihood, NULL, mark);
}

/* The files of a polynomial surrogate, on which the posterior does not rest. */
static void save_fitted_trains(inversion *v, handles *made, const train *h) {
  train_form_cores(h);
  const exptt_settings *fit_settings = settings_for_fit(v, h);
  STEP(v, exptt_darcy_sample_at(v->mesh, h, v->sensors, v->settings, &made->samples));
  double start = seconds_now();
  exptt_report *fitted = report_new(v->memory);
  v->shortfall = STEP(v, exptt_fit(made->samples, fit_settings, &made->surrogate, fitted));
  exptt_samples_destroy(&made->samples);
  report_number(v->report, "surrogate_error", exptt_report_number(fitted, "held_out_error"));
  report_number(v->report, "seconds.fit", seconds_now() - start);
  const exptt_mesh *mesh = has_sensors(v->sensors, v->settings) ? NULL : v->mesh;
  save(v, "output.surrogate", made->surrogate, mesh, fitted);
  save_likelihood(v, made,
                  misfit_to_data(v->memory, made->surrogate, mesh, v->sensors, v->settings, NULL));
}

static exptt_posterior *invert_surrogate(pool *out, inversion *v, handles *made) {
  if (settings_given(v->settings, "output.maps"))
    refuse(v->context, "output.maps needs the flow solver, which likelihood.surrogate replaces");
  read_surrogate(v, made, settings_text(v->settings, "likelihood.surrogate"));
  const train *misfit =
      misfit_to_data(v->memory, made->surrogate, v->mesh, v->sensors, v->settings, v->report);
  destroy_handles(made);
  save_likelihood(v, made, misfit);
  double error =
      comm_root_value(v->context, exptt_report_number(v->report, "surrogate_error_over_noise"));
  if (error > 1 && !v->shortfall)
    v->shortfall = pool_format(v->memory,
                               "its recorded error is %.2g times the noise; fit a better one, or "
                               "remove likelihood.surrogate",
                               error);
  return posterior_new(out, misfit, true, settings_number(v->settings, "posterior.model_tol"),
                       v->settings, v->report);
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

static const train *require_exponent(const inversion *v, handles *made, const train *h) {
  if (h)
    return h;
  const char *missed =
      STEP(v, exptt_field_create(v->mesh, v->settings, &made->exponent, v->report));
  if (missed)
    refuse(v->context, "%s", missed);
  return made->exponent;
}

static exptt_posterior *invert_model(pool *out, inversion *v, handles *made, const train *h) {
  require_mesh(v, made);
  h = require_exponent(v, made, h);
  settings_for_fit(v, h);
  double start = seconds_now(), tolerance = settings_number(v->settings, "posterior.model_tol");
  pool *memory = pool_new(out);
  exptt_posterior *p = NEW(memory, exptt_posterior, 1);
  flow_model *model = flow_model_new(memory, v->mesh, h, v->sensors, v->settings, v->report);
  *p = (exptt_posterior){memory, .model = model->likelihood};
  save(v, "output.exponent", h, v->mesh, NULL);
  replay_begin(memory, &p->model,
               checkpoint_open(v->memory, v->mesh, h, &model->conditions, v->settings, "inversion"),
               v->report);
  sample_to_goal(p, NULL, tolerance, v->settings);
  replay_end(&p->model);
  p->converged = p->estimate.error <= tolerance;
  describe(v, p, model);
  predict(v->memory, p, model, v->mesh, v->settings, v->report);
  report_number(v->report, "seconds.solve", seconds_now() - start);
  if (settings_given(v->settings, "output.surrogate") ||
      settings_given(v->settings, "output.likelihood"))
    save_fitted_trains(v, made, h);
  if (!p->converged)
    note_not_converged(
        v->context,
        "posterior.model_tol %g was not met: the estimated error is %.2e after %.0f samples with "
        "an effective share of %.2g. Raise it, or posterior.max_samples",
        tolerance, p->estimate.error, (double)p->estimate.points, p->estimate.effective_share);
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
  if (settings_given(settings, "output.maps"))
    require_ending_of_maps(context, settings_text(settings, "output.maps"));
  inversion v = {pool_new(call.memory),
                 context,
                 settings,
                 sensors,
                 report ? report : report_new(call.memory),
                 mesh,
                 NULL};
  handles *made = pool_guard(v.memory, sizeof *made, destroy_handles);
  exptt_posterior *p = settings_given(settings, "likelihood.surrogate")
                           ? invert_surrogate(call.memory, &v, made)
                           : invert_model(call.memory, &v, made, h);
  if (p->converged && v.shortfall) {
    p->converged = false;
    report_flag(report, "converged", false);
    note_not_converged(context, "the surrogate: %s", v.shortfall);
  }
  return HAND_OVER(call, p, result);
}
