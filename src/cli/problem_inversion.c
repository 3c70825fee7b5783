/* From a random field and data to the posterior. */
#include "inference.h"
#include "job.h"
#include "problem.h"
#include "signals.h"
#include "summary.h"

#include <math.h>

static exptt_status run(job *work) {
  TRY(job_refuse_dry_run(work));
  if (exptt_settings_get(work->settings, "likelihood.surrogate"))
    TRY(job_end_checkpoints(work, "the posterior of a surrogate"));
  return job_write_posterior(work, exptt_invert(work->context, NULL, NULL, NULL, work->settings,
                                                &work->posterior, work->report));
}

static void show_worst_sensor(const job *work) {
  int64_t count = 0, worst = 0;
  const double *misfits = exptt_report_array(work->report, "sensor_misfit.mean", &count);
  for (int64_t j = 0; j < count; j++)
    worst = fabs(misfits[j]) > fabs(misfits[worst]) ? j : worst;
  if (count > 0)
    show_line("largest misfit", "%+.2f times the noise, at sensor %.0f", misfits[worst],
              (double)worst + 1);
}

static void summarise(const job *work) {
  double error = exptt_report_number(work->report, "model_error");
  show_mesh(work);
  show_entry(work, "observations", "observations");
  show_worst_sensor(work);
  show_outflows(work);
  show_entry(work, "solves", "solves");
  if (!isnan(error))
    show_line("model error", "%.2e", error);
  summarise_posterior(work);
}

const problem inversion_problem = {"inversion", run, summarise};
