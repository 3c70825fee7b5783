#include "exponential.h"

#include "job.h"
#include "signals.h"
#include "summary.h"

#include <math.h>

/* A real run also does all that this one has done so far. */
static exptt_status plan(job *work) {
  double so_far = wall_seconds() - work->started;
  TRY(exptt_exp_plan(work->input, work->settings, 0, work->report));
  double seconds = so_far + exptt_report_number(work->report, "forecast.seconds");
  return job_agree(work, exptt_report_set_number(work->report, "forecast.seconds", seconds));
}

exptt_status job_write_exponential(job *work) {
  if (is_dry_run(work))
    return plan(work);
  if (job_setting_is(work, "solver.method", "paper") ||
      job_setting_is(work, "solver.method", "taylor"))
    TRY(job_end_checkpoints(work, "this method"));
  return job_write_result(work, (work->keeps_checkpoint ? exptt_exp_resumable : exptt_exp)(
                                    work->input, work->settings, &work->result, work->report));
}

void summarise_exponential(const job *work) {
  if (!is_dry_run(work)) {
    summarise_result(work);
    return;
  }
  const exptt_report *report = work->report;
  show_shape(work);
  show_line("output", "about %.0f MB", exptt_report_number(report, "memory.output_bytes") / 1e6);
  show_line("memory",
            "about %.0f MB on each of %.0f processes; each has %.0f MB here, so the run %s",
            exptt_report_number(report, "memory.bytes_per_process") / 1e6,
            exptt_report_number(report, "processes"),
            exptt_report_number(report, "memory.bytes_available") / 1e6,
            exptt_report_number(report, "memory.fits") != 0 ? "fits" : "does NOT fit");
  double seconds = exptt_report_number(report, "forecast.seconds");
  if (!isnan(seconds))
    show_line("time", seconds < 10 ? "about %.1f s" : "about %.0f s", seconds);
  show_entry(work, "cheaper", "forecast.advice");
}
