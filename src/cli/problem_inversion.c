/* From a random field and data to the posterior: Darcy samples, a surrogate, its misfit. */
#include "forward.h"
#include "inference.h"
#include "job.h"
#include "problem.h"
#include "summary.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

typedef struct {
  exptt_samples *samples;
  exptt_report *fit_report;
  char shortfall[JOB_MESSAGE_CAPACITY]; /* why the surrogate missed its tolerance, or empty */
} chain;

static const char *setting(const job *work, const char *key) {
  return exptt_settings_get(work->settings, key);
}

static exptt_status save(job *work, const char *key, const exptt_train *t, const exptt_mesh *mesh,
                         const exptt_report *report) {
  const char *path = setting(work, key);
  return path ? exptt_train_write(t, path, mesh, work->settings, report) : EXPTT_OK;
}

/* The exponent stands in for the surrogate, so that a fault in a table shows before the long steps.
 */
static exptt_status check_tables(job *work) {
  exptt_train *trial = NULL;
  exptt_status status = exptt_misfit_read(work->input, work->mesh, work->settings, &trial, NULL);
  exptt_train_destroy(&trial);
  return status;
}

static exptt_status fit_surrogate(job *work, chain *c) {
  double start = wall_seconds();
  TRY(exptt_darcy_sample(work->mesh, work->input, work->settings, &c->samples));
  TRY(job_report_seconds(work, "seconds.darcy", start));
  start = wall_seconds();
  TRY(exptt_report_create(work->context, &c->fit_report));
  exptt_status status = exptt_fit(c->samples, work->settings, &work->result, c->fit_report);
  if (!has_result(status))
    return status;
  if (status != EXPTT_OK)
    snprintf(c->shortfall, sizeof c->shortfall, "%s", exptt_context_message(work->context));
  exptt_samples_destroy(&c->samples);
  TRY(exptt_report_set_number(work->report, "surrogate_error",
                              exptt_report_number(c->fit_report, "held_out_error")));
  TRY(job_report_seconds(work, "seconds.fit", start));
  TRY(save(work, "output.exponent", work->input, work->mesh, NULL));
  if (setting(work, "likelihood.sensors")) /* the surrogate's nodes are the sensors */
    exptt_mesh_destroy(&work->mesh);
  exptt_train_destroy(&work->input);
  work->input = work->result;
  work->result = NULL;
  return save(work, "output.surrogate", work->input, work->mesh, c->fit_report);
}

static exptt_status run_chain(job *work, chain *c) {
  TRY(job_require_plain_run(work));

  if (setting(work, "likelihood.surrogate")) {
    TRY(job_read_misfit(work, setting(work, "likelihood.surrogate")));
  } else {
    TRY(job_make_field(work));
    TRY(check_tables(work));
    TRY(fit_surrogate(work, c));
    TRY(job_form_misfit(work));
  }
  if (setting(work, "output.likelihood"))
    TRY(exptt_log_likelihood(work->input, work->settings, &work->result, NULL));
  TRY(save(work, "output.likelihood", work->result, NULL, NULL));
  return job_infer(work, true, work->operands[0], *c->shortfall ? c->shortfall : NULL);
}

static exptt_status run(job *work) {
  chain c = {0};
  exptt_status status = run_chain(work, &c);
  exptt_samples_destroy(&c.samples);
  exptt_report_destroy(&c.fit_report);
  return status;
}

static void summarise(const job *work) {
  double error = exptt_report_number(work->report, "surrogate_error");
  show_mesh(work);
  show_entry(work, "observations", "observations");
  if (!isnan(error))
    show_line("surrogate error", "%.2e", error);
  summarise_posterior(work);
}

const problem inversion_problem = {"inversion", run, summarise};
