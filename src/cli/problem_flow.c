/* The head and the outflows of Darcy flow through a log-normal field. */
#include "exponential.h"
#include "job.h"
#include "problem.h"
#include "summary.h"

static exptt_status write_outputs(job *work) {
  const char *file = exptt_settings_get(work->settings, "output.file");
  const char *outflow = exptt_settings_get(work->settings, "output.outflow");
  double start = wall_seconds();
  TRY(job_begin_outputs(work));
  if (file)
    TRY(exptt_flow_write(work->flow, file, work->mesh, work->settings, work->report));
  if (outflow)
    TRY(exptt_samples_write(exptt_flow_outflows(work->flow), outflow));
  return job_report_seconds(work, "seconds.write", start);
}

static exptt_status run(job *work) {
  TRY(job_make_field(work));
  if (is_dry_run(work)) {
    work->has_missed = false; /* a forecast needs no accurate field */
    return exptt_flow_plan(work->mesh, work->input, work->settings, work->report);
  }
  TRY(job_accept(
      work, exptt_flow_solve(work->mesh, work->input, work->settings, &work->flow, work->report)));
  return write_outputs(work);
}

static void summarise(const job *work) {
  show_field(work);
  show_entry(work, "choice of method", "method_reason");
  if (is_dry_run(work)) {
    show_entry(work, "method", "method");
    summarise_exponential(work);
    return;
  }
  show_outflows(work);
  show_entry(work, "solves", "solves");
  show_output(work);
  summarise_result(work);
}

const problem flow_problem = {"flow", run, summarise};
