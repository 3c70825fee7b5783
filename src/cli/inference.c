#include "inference.h"

#include "job.h"
#include "summary.h"

#include <math.h>
#include <string.h>

enum { SHOWN_VARIABLES = 40 };

const option data_options[] = {
    {"--data", "DATA.csv", "likelihood.data", .help = "the observed values"},
    {"--sigma", "S", "likelihood.sigma", .help = "the noise's standard deviation"},
    {"--relative-sigma", "S", "likelihood.relative_sigma",
     .help = "the same, relative to each value"},
    {"--noise", "NOISE.csv", "likelihood.noise",
     .help = "a deviation for each value, or their covariance"},
    {"--sensors", "SENSORS.csv", "likelihood.sensors",
     .help = "where on its mesh the surrogate is observed"},
    {0}};

/* Passes on the error that a fit or a flow recorded, to be compared with the noise. */
static exptt_status report_recorded_error(job *work, const char *path) {
  exptt_report *recorded = NULL;
  exptt_status status = job_agree(work, exptt_report_create(work->context, &recorded));
  if (status == EXPTT_OK)
    status = exptt_file_describe(work->context, path, recorded);
  const char *method = exptt_report_text(recorded, "report.method");
  bool of_flow = method && strcmp(method, "train") == 0;
  double error =
      exptt_report_number(recorded, of_flow ? "report.sampled_error" : "report.held_out_error");
  if (!isnan(error))
    status = exptt_report_set_number(
        work->report, of_flow ? "surrogate_variation_error" : "surrogate_error", error);
  exptt_report_destroy(&recorded);
  return job_agree(work, status);
}

exptt_status job_read_misfit(job *work, const char *path) {
  const char *sensors = exptt_settings_get(work->settings, "likelihood.sensors");
  TRY(job_read_input(work, path));
  if (sensors && !work->mesh) {
    int64_t count = 0;
    TRY(exptt_table_read(work->context, sensors, 0, &work->table));
    exptt_table_values(work->table, &count, NULL);
    if (count != exptt_train_nodes(work->input))
      return job_fail(work, EXPTT_BAD_INPUT,
                      "%s: the surrogate has no mesh to place the sensors in; describe it in a "
                      "config with problem.kind = inversion",
                      path);
  }
  TRY(report_recorded_error(work, path));
  exptt_train *misfit = NULL;
  TRY(exptt_misfit_read(work->input, work->mesh, work->settings, &misfit, work->report));
  exptt_train_destroy(&work->input);
  exptt_mesh_destroy(&work->mesh);
  work->input = misfit;
  return EXPTT_OK;
}

exptt_status job_write_posterior(job *work, exptt_status status) {
  TRY(job_accept(work, status));
  TRY(job_pass_mark_on(work));
  const char *file = exptt_settings_get(work->settings, "output.file");
  double start = wall_seconds();
  if (file) {
    exptt_settings_get(work->settings, "posterior.samples"); /* the one key that is still to come */
    exptt_settings_note_unread(work->settings);
    TRY(exptt_posterior_write(work->posterior, file, work->settings, work->report));
  }
  return job_report_seconds(work, "seconds.write", start);
}

void summarise_posterior(const job *work) {
  int64_t modes = 0;
  const double *mean = exptt_report_array(work->report, "mean", &modes);
  const double *covariance = exptt_report_array(work->report, "covariance", NULL);
  show_entry(work, "log evidence", "log_evidence");
  for (int64_t m = 0; m < modes && m < SHOWN_VARIABLES; m++)
    show_line(m == 0 ? "mean, deviation" : "", "y%-3d %12.6g %12.6g", (int)m + 1, mean[m],
              sqrt(covariance[m * (modes + 1)]));
  if (modes > SHOWN_VARIABLES)
    show_line("", "... and more with --json");
  show_entry(work, "ranks", "ranks");
  show_errors(work, "");
  if (!isnan(exptt_report_number(work->report, "weighted_samples")))
    show_line("weights", "%.0f samples, with an effective share of %.3f",
              exptt_report_number(work->report, "weighted_samples"),
              exptt_report_number(work->report, "effective_share"));
  double samples = exptt_report_number(work->report, "samples");
  if (!isnan(samples))
    show_line("samples", "%.0f, effectively %.1f, in %s", samples,
              exptt_report_number(work->report, "effective_sample_size"),
              exptt_settings_get(work->settings, "output.file"));
  show_line("seconds", "%.2f", exptt_report_number(work->report, "seconds.total"));
}
