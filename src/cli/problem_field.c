/* A log-normal field on a mesh. */
#include "job.h"
#include "problem.h"
#include "summary.h"

static exptt_status run(job *work) {
  double start = wall_seconds();
  TRY(exptt_mesh_create(work->context, work->settings, &work->mesh, work->report));
  TRY(job_report_seconds(work, "seconds.mesh", start));
  start = wall_seconds();
  exptt_status field = job_explain(
      work, exptt_field_create(work->mesh, work->settings, &work->input, work->report), "");
  if (!has_result(field))
    return field;
  TRY(job_report_seconds(work, "seconds.field", start));
  exptt_status status =
      job_explain(work, exptt_exp(work->input, work->settings, &work->result, work->report), "");
  if (status == EXPTT_OK && field != EXPTT_OK) {
    TRY(exptt_report_set_flag(work->report, "converged", false));
    status = field;
  }
  return job_write_result(work, status);
}

static void summarise(const job *work) {
  show_entry(work, "KL eigenvalues", "kl_eigenvalues");
  double share = exptt_report_number(work->report, "field.share");
  if (share > 0)
    show_line("KL truncation", "error %.2e, with %.6g%% of the variance",
              exptt_report_number(work->report, "field.truncation_error"), 100 * share);
  summarise_result(work);
}

const problem field_problem = {"field", run, summarise};
