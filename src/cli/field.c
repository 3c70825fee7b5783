#include "field.h"

#include "job.h"
#include "summary.h"

exptt_status job_make_field(job *work) {
  TRY(exptt_mesh_create(work->context, work->settings, &work->mesh, work->report));
  return job_explain(
      work, exptt_field_create(work->mesh, work->settings, &work->input, work->report), "");
}

void summarise_field(const job *work) {
  show_entry(work, "KL eigenvalues", "kl_eigenvalues");
  double share = exptt_report_number(work->report, "field.share");
  if (share > 0)
    show_line("KL truncation", "error %.2e, with %.6g%% of the variance",
              exptt_report_number(work->report, "field.truncation_error"), 100 * share);
  double lost = exptt_report_number(work->report, "field.worst_lost_share");
  if (lost >= 0)
    show_line("worst node", "loses %.3g%% of the unconditioned variance", 100 * lost);
  show_entry(work, "zones' shares", "field.zone_shares");
  show_entry(work, "measurements", "field.measurements");
}
