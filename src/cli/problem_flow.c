/* The head and the outflows of Darcy flow through a log-normal field. */

#include "exponential.h"
#include "field.h"
#include "job.h"
#include "problem.h"
#include "summary.h"

#include <math.h>

#include <string.h>

static exptt_status write_outputs(job *work, const exptt_flow *flow) {
  const char *file = exptt_settings_get(work->settings, "output.file");
  const char *outflow = exptt_settings_get(work->settings, "output.outflow");
  const char *exponent = exptt_settings_get(work->settings, "output.exponent");
  double start = wall_seconds();
  if (file)
    TRY(exptt_flow_write(flow, file, work->mesh, work->settings, work->report));
  if (outflow)
    TRY(exptt_samples_write(exptt_flow_outflows(flow), outflow));
  if (exponent)
    TRY(exptt_train_write(work->input, exponent, work->mesh, work->settings, NULL));
  return job_report_seconds(work, "seconds.write", start);
}

/* `field` is the status with which the exponent was made. */
static exptt_status solve(job *work, exptt_status field, exptt_flow **flow) {
  exptt_status status = job_explain(
      work, exptt_flow_solve(work->mesh, work->input, work->settings, flow, work->report), "");

  if (!has_result(status))
    return status;
  if (status == EXPTT_OK && field != EXPTT_OK) {
    TRY(exptt_report_set_flag(work->report, "converged", false));
    status = field;
  }
  TRY(job_explain(work, write_outputs(work, *flow), ""));
  if (status == EXPTT_OK)
    job_remove_checkpoint(work);
  return status;
}

static exptt_status run(job *work) {
  TRY(job_prepare_checkpoint(work));
  exptt_status field = job_make_field(work);
  if (!has_result(field))
    return field;
  if (is_dry_run(work))
    return job_explain(work, exptt_flow_plan(work->mesh, work->input, work->settings, work->report),
                       "");
  exptt_flow *flow = NULL;
  exptt_status status = solve(work, field, &flow);
  exptt_flow_destroy(&flow);
  return status;
}

static void summarise(const job *work) {
  summarise_field(work);
  show_entry(work, "choice of method", "method_reason");
  if (is_dry_run(work)) {
    show_entry(work, "method", "method");
    summarise_exponential(work);
    return;
  }
  show_outflows(work);
  show_entry(work, "solves", "solves");
  if (!isnan(exptt_report_number(work->report, "seconds.write"))) {
    const char *file = exptt_settings_get(work->settings, "output.file");
    show_line("output", "%s", file ? file : "none; name one with -o");
  }
  summarise_result(work);
}

const problem flow_problem = {"flow", run, summarise};
