/* A log-normal field on a mesh. */

#include "exponential.h"
#include "field.h"
#include "job.h"
#include "problem.h"

#include <math.h>

static exptt_status run(job *work) {
  TRY(job_prepare_checkpoint(work));
  TRY(exptt_field_plan(work->context, work->settings, work->report));
  if (is_dry_run(work) && !isnan(exptt_report_number(work->report, "memory.fits")))
    return EXPTT_OK;
  exptt_status field = job_make_field(work);
  if (!has_result(field))
    return field;
  exptt_status status = job_explain(work, job_exponential(work), "");
  if (status == EXPTT_OK && field != EXPTT_OK) {
    TRY(exptt_report_set_flag(work->report, "converged", false));
    status = field;
  }
  return job_write_exponential(work, status);
}

static void summarise(const job *work) {
  summarise_field(work);
  summarise_exponential(work);
}

const problem field_problem = {"field", run, summarise};
