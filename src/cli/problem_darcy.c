/* Samples of the Darcy solution, for `exptt fit`. */
#include "job.h"
#include "problem.h"
#include "summary.h"

static exptt_status run(job *work) {
  const char *file = exptt_settings_get(work->settings, "output.file");
  if (!file)
    return job_fail(work, EXPTT_BAD_INPUT, "%s: the samples need a file: output.file, or -o",
                    work->operands[0]);
  TRY(job_refuse_dry_run(work));
  TRY(job_make_field(work));
  if (work->has_missed) /* a file of samples has no mark for that */
    return EXPTT_BAD_INPUT;
  double start = wall_seconds();
  TRY(exptt_darcy_sample_resumable(work->mesh, work->input, work->settings, &work->samples));
  TRY(job_report_seconds(work, "seconds.solve", start));
  start = wall_seconds();
  TRY(job_begin_outputs(work));
  bool at_sensors = exptt_settings_get(work->settings, "likelihood.sensors");
  TRY(exptt_samples_write_with_mesh(work->samples, file, at_sensors ? NULL : work->mesh));
  return job_report_seconds(work, "seconds.write", start);
}

static void summarise(const job *work) {
  show_line("samples", "%s, in %s", exptt_settings_get(work->settings, "darcy.samples"),
            exptt_settings_get(work->settings, "output.file"));
  summarise_result(work);
}

const problem darcy_problem = {"darcy", run, summarise};
