/* From a random field and data to the posterior. */
#include "inference.h"
#include "job.h"
#include "problem.h"
#include "summary.h"

#include <math.h>

static exptt_status run(job *work) {
  TRY(job_refuse_dry_run(work));
  exptt_posterior *posterior = NULL;
  exptt_status status =
      exptt_invert(work->context, NULL, NULL, NULL, work->settings, &posterior, work->report);
  return job_write_posterior(work, &posterior, job_explain(work, status, ""));
}

static void summarise(const job *work) {
  double error = exptt_report_number(work->report, "surrogate_error");
  show_mesh(work);
  show_entry(work, "observations", "observations");
  if (!isnan(error))
    show_line("surrogate error", "%.2e", error);
  summarise_posterior(work);
}

const problem inversion_problem = {"inversion", run, summarise};
