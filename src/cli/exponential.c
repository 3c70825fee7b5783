#include "exponential.h"

#include "job.h"
#include "signals.h"
#include "summary.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

bool is_dry_run(const job *work) {
  return job_setting_is(work, "solver.dry_run", "yes");
}

exptt_status job_prepare_checkpoint(job *work) {
  work->keeps_checkpoint = exptt_settings_get(work->settings, "solver.checkpoint");
  direct_signals(work->context, work->keeps_checkpoint);
  return EXPTT_OK;
}

void job_end_checkpoints(job *work, const char *phase) {
  if (work->keeps_checkpoint && phase) {
    char note[200];
    snprintf(note, sizeof note, "note: %s keeps no checkpoint, and goes on until it is done",
             phase);
    job_log(note, work);
  }
  work->keeps_checkpoint = false;
  direct_signals(work->context, false);
}

exptt_status job_note_interruption(job *work, exptt_status status) {
  if (status != EXPTT_INTERRUPTED)
    return EXPTT_OK;
  TRY(exptt_report_set_flag(work->report, "converged", false));
  return exptt_report_set_flag(work->report, "interrupted", true);
}

void job_remove_checkpoint(const job *work) {
  const char *path = exptt_settings_get(work->settings, "solver.checkpoint");
  if (!path || !work->is_root)
    return;
  /* A link stays, and leads the next run to the same place. */
  char *target = work->keeps_checkpoint ? realpath(path, NULL) : NULL;
  if (target)
    remove(target);
  free(target);
  char part[JOB_MESSAGE_CAPACITY];
  for (int i = 0; snprintf(part, sizeof part, EXPTT_KL_CHECKPOINT, path, i) > 0; i++)
    if (remove(part) != 0)
      break;
}

/* A real run also does all that this one has done so far. */
static exptt_status plan(job *work) {
  double so_far = wall_seconds() - work->started;
  TRY(exptt_exp_plan(work->input, work->settings, 0, work->report));
  double seconds = so_far + exptt_report_number(work->report, "forecast.seconds");
  return job_agree(work, exptt_report_set_number(work->report, "forecast.seconds", seconds));
}

exptt_status job_exponential(job *work) {
  if (is_dry_run(work))
    return plan(work);
  if (job_setting_is(work, "solver.method", "paper") ||
      job_setting_is(work, "solver.method", "taylor"))
    job_end_checkpoints(work, "this method");
  return (work->keeps_checkpoint ? exptt_exp_resumable : exptt_exp)(work->input, work->settings,
                                                                    &work->result, work->report);
}

exptt_status job_write_exponential(job *work, exptt_status status) {
  status = job_write_result(work, status);
  if (status == EXPTT_OK && work->result)
    job_remove_checkpoint(work);
  return status;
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
