/* A log-normal field on a mesh. */

#include "exponential.h"
#include "job.h"
#include "problem.h"
#include "summary.h"

#include <math.h>

static exptt_status run(job *work) {
  TRY(job_prepare_checkpoint(work));
  TRY(exptt_field_plan(work->context, work->settings, work->report));
  if (is_dry_run(work) && !isnan(exptt_report_number(work->report, "memory.fits")))
    return EXPTT_OK;
  double start = wall_seconds();
  TRY(exptt_mesh_create(work->context, work->settings, &work->mesh, work->report));
  TRY(job_report_seconds(work, "seconds.mesh", start));
  start = wall_seconds();
  exptt_status field = job_explain(
      work, exptt_field_create(work->mesh, work->settings, &work->input, work->report), "");
  if (!has_result(field))
    return field;
  TRY(job_report_seconds(work, "seconds.field", start));
  exptt_status status = job_explain(work, job_exponential(work), "");
  if (status == EXPTT_OK && field != EXPTT_OK) {
    TRY(exptt_report_set_flag(work->report, "converged", false));
    status = field;
  }
  return job_write_exponential(work, status);
}

static void summarise(const job *work) {
  show_entry(work, "KL eigenvalues", "kl_eigenvalues");
  double share = exptt_report_number(work->report, "field.share");
  if (share > 0)
    show_line("KL truncation", "error %.2e, with %.6g%% of the variance",
              exptt_report_number(work->report, "field.truncation_error"), 100 * share);
  summarise_exponential(work);
}

const problem field_problem = {"field", run, summarise};
