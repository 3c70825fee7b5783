/* Samples of the Darcy solution, for `exptt fit`. */

#include "exponential.h"
#include "job.h"
#include "problem.h"
#include "summary.h"

static exptt_status run(job *work) {
  const char *file = exptt_settings_get(work->settings, "output.file");
  const char *exponent = exptt_settings_get(work->settings, "output.exponent");
  if (!file)
    return job_fail(work, EXPTT_BAD_INPUT, "%s: the samples need a file: output.file, or -o",
                    work->operands[0]);
  TRY(job_refuse_dry_run(work));
  TRY(job_prepare_checkpoint(work));
  TRY(exptt_mesh_create(work->context, work->settings, &work->mesh, work->report));
  /* A file of samples has no mark for a field that missed its tolerance. */
  exptt_status field = exptt_field_create(work->mesh, work->settings, &work->input, work->report);
  TRY(field == EXPTT_NOT_CONVERGED ? EXPTT_BAD_INPUT : field);
  exptt_samples *samples = NULL;
  double start = wall_seconds();
  TRY(exptt_darcy_sample_resumable(work->mesh, work->input, work->settings, &samples));
  exptt_status status = job_report_seconds(work, "seconds.solve", start);
  start = wall_seconds();
  if (status == EXPTT_OK)
    status = exptt_samples_write_with_mesh(
        samples, file,
        exptt_settings_get(work->settings, "likelihood.sensors") ? NULL : work->mesh);
  exptt_samples_destroy(&samples);
  TRY(status);
  if (exponent)
    TRY(exptt_train_write(work->input, exponent, work->mesh, work->settings, NULL));
  TRY(job_report_seconds(work, "seconds.write", start));
  job_remove_checkpoint(work);
  return EXPTT_OK;
}

static void summarise(const job *work) {
  show_line("samples", "%s, in %s", exptt_settings_get(work->settings, "darcy.samples"),
            exptt_settings_get(work->settings, "output.file"));
  summarise_result(work);
}

const problem darcy_problem = {"darcy", run, summarise};
