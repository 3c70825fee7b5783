#include "exponential.h"

#include "job.h"
#include "summary.h"

#include <signal.h>
#include <stdio.h>

static exptt_context *volatile interruptible;

bool is_dry_run(const job *work) {
  return job_setting_is(work, "solver.dry_run", "yes");
}

static void ask_to_stop(int signal_number) {
  (void)signal_number;
  exptt_context_interrupt(interruptible);
}

void job_ignore_signals(void) {
  interruptible = NULL;
}

exptt_status job_prepare_checkpoint(job *work) {
  const char *path = exptt_settings_get(work->settings, "solver.checkpoint");
  if (!path)
    return EXPTT_OK;
  if (job_setting_is(work, "output.file", path) || job_setting_is(work, "output.exponent", path) ||
      job_setting_is(work, "output.outflow", path))
    return job_fail(work, EXPTT_BAD_INPUT, "%s: the checkpoint and an output are the same file",
                    path);
  interruptible = work->context;
  struct sigaction action = {.sa_handler = ask_to_stop, .sa_flags = SA_RESTART};
  sigemptyset(&action.sa_mask);
  sigaction(SIGUSR1, &action, NULL);
  sigaction(SIGTERM, &action, NULL);
  return exptt_output_check(work->context, path);
}

exptt_status job_note_interruption(job *work, exptt_status status) {
  if (status != EXPTT_INTERRUPTED)
    return EXPTT_OK;
  TRY(exptt_report_set_flag(work->report, "converged", false));
  return exptt_report_set_flag(work->report, "interrupted", true);
}

void job_remove_checkpoint(const job *work) {
  const char *path = exptt_settings_get(work->settings, "solver.checkpoint");
  if (path && work->is_root)
    remove(path);
}

exptt_status job_exponential(job *work) {
  if (is_dry_run(work))
    return exptt_exp_plan(work->input, work->settings, 0, work->report);
  exptt_status status =
      exptt_exp_resumable(work->input, work->settings, &work->result, work->report);
  TRY(job_note_interruption(work, status));
  return status;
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
}
