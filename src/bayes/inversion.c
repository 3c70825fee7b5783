/* exptt_invert. From a random field and data to the posterior: Darcy samples, a surrogate fitted to
 * them, its misfit, and the posterior of that. */
#include "base/caller_rows.h"
#include "basis/basis.h"
#include "bayes/misfit.h"
#include "bayes/posterior.h"
#include "tt/affine.h"
#include "tt/own_laws.h"

#include <exptt/field.h>
#include <exptt/files.h>
#include <exptt/likelihood.h>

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
  report_number(v->report, "seconds.read", seconds_now() - start);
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
    if (settings_given(v->settings, "fit.basis") && !settings_is(v->settings, "fit.basis", basis))
      refuse(v->context, "fit.basis is %s, but the exponent's variables have the basis %s",
             settings_text(v->settings, "fit.basis"), basis);
  }
  if (settings_given(v->settings, "fit.laws"))
    refuse(v->context, "an inversion takes the laws from its exponent; remove fit.laws");
  exptt_settings *settings = settings_copy(v->memory, v->settings);
  settings_assign(settings, "fit.laws", laws_text(v->memory, laws, h->modes), "", "");
  return settings;
}

static void fit_surrogate(inversion *v, handles *made, const train *h) {
  require_mesh(v, made);
  if (!h) {
    const char *missed =
        STEP(v, exptt_field_create(v->mesh, v->settings, &made->exponent, v->report));
    if (missed)
      refuse(v->context, "%s", missed);
    h = made->exponent;
  }
  mesh_require_nodes(v->mesh, h->nodes, "the exponent");
  train_form_cores(h);
  const exptt_settings *fit_settings = settings_for_fit(v, h);
  /* The exponent stands in for the surrogate, so that a fault in the data shows before the solves.
   */
  train_free(misfit_to_data(v->memory, h, v->mesh, v->sensors, v->settings, NULL));

  double start = seconds_now();
  STEP(v, exptt_darcy_sample_at(v->mesh, h, v->sensors, v->settings, &made->samples));
  report_number(v->report, "seconds.darcy", seconds_now() - start);

  start = seconds_now();
  exptt_report *fitted = report_new(v->memory);
  v->shortfall = STEP(v, exptt_fit(made->samples, fit_settings, &made->surrogate, fitted));
  exptt_samples_destroy(&made->samples);
  report_number(v->report, "surrogate_error", exptt_report_number(fitted, "held_out_error"));
  report_number(v->report, "seconds.fit", seconds_now() - start);

  save(v, "output.exponent", h, v->mesh, NULL);
  if (has_sensors(v->sensors, v->settings))
    v->mesh = NULL;
  save(v, "output.surrogate", made->surrogate, v->mesh, fitted);
}

exptt_status exptt_invert(exptt_context *context, const exptt_mesh *mesh, const exptt_train *h,
                          const exptt_sensors *sensors, const exptt_settings *settings,
                          exptt_posterior **result, exptt_report *report) {
  COLLECTIVE_CALL(call, context);
  REQUIRE_ARGUMENT(context, result);
  require_on_all_or_none(context, mesh, "mesh");
  require_on_all_or_none(context, h, "h");
  require_on_all_or_none(context, sensors, "sensors");
  inversion v = {pool_new(call.memory), context, settings, sensors, report, mesh, NULL};
  handles *made = pool_guard(v.memory, sizeof *made, destroy_handles);
  if (settings_given(settings, "likelihood.surrogate"))
    read_surrogate(&v, made, settings_text(settings, "likelihood.surrogate"));
  else
    fit_surrogate(&v, made, h);
  const train *misfit =
      misfit_to_data(v.memory, made->surrogate, v.mesh, sensors, settings, report);
  destroy_handles(made);
  if (settings_given(settings, "output.likelihood"))
    STEP(&v, exptt_log_likelihood(misfit, settings, &made->log_likelihood, NULL));
  exptt_report *mark = v.shortfall ? report_new(v.memory) : NULL;
  report_flag(mark, "converged", false);
  save(&v, "output.likelihood", made->log_likelihood, NULL, mark);

  exptt_posterior *p = posterior_new(call.memory, misfit, true, settings, report);
  if (p->converged && v.shortfall) {
    p->converged = false;
    report_flag(report, "converged", false);
    note_not_converged(context, "the surrogate: %s", v.shortfall);
  }
  return HAND_OVER(call, p, result);
}
