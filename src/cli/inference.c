#include "inference.h"

#include "job.h"
#include "summary.h"

#include <math.h>

enum { SHOWN_VARIABLES = 40 };

exptt_status job_infer(job *work, bool is_misfit, const char *place, const char *shortfall) {
  exptt_posterior *posterior = NULL;
  exptt_status status = (is_misfit ? exptt_posterior_from_misfit : exptt_posterior_create)(
      work->input, work->settings, &posterior, work->report);
  job_explain(work, status, status == EXPTT_BAD_INPUT ? place : "");
  if (status == EXPTT_OK && shortfall) {
    status = exptt_report_set_flag(work->report, "converged", 0);
    if (status == EXPTT_OK)
      status = job_fail(work, EXPTT_NOT_CONVERGED, "the surrogate: %s", shortfall);
  }
  const char *file = exptt_settings_get(work->settings, "output.file");
  exptt_status written = EXPTT_OK;
  if (posterior && file)
    written = exptt_posterior_write(posterior, file, work->settings, work->report);
  exptt_posterior_destroy(&posterior);
  return written == EXPTT_OK ? status : job_explain(work, written, "");
}

void summarise_posterior(const job *work) {
  int64_t modes = 0;
  const double *mean = exptt_report_array(work->report, "mean", &modes);
  const double *covariance = exptt_report_array(work->report, "covariance", NULL);
  show_entry(work, "log evidence", "log_evidence");
  for (int64_t m = 0; m < modes && m < SHOWN_VARIABLES; m++)
    show_line(m == 0 ? "mean, deviation" : "", "y%-3d %11.6f %11.6f", (int)m + 1, mean[m],
              sqrt(covariance[m * (modes + 1)]));
  if (modes > SHOWN_VARIABLES)
    show_line("", "... and more with --json");
  show_entry(work, "ranks", "ranks");
  show_errors(work, "");
  double samples = exptt_report_number(work->report, "samples");
  if (!isnan(samples))
    show_line("samples", "%.0f, effectively %.1f, in %s", samples,
              exptt_report_number(work->report, "effective_sample_size"),
              exptt_settings_get(work->settings, "output.file"));
  show_line("seconds", "%.2f", exptt_report_number(work->report, "seconds.total"));
}
