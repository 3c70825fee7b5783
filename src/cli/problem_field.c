/* A log-normal field on a mesh. */
#include "exponential.h"
#include "job.h"
#include "problem.h"
#include "summary.h"

#include <math.h>

static exptt_status run(job *work) {
  TRY(exptt_field_plan(work->context, work->settings, work->report));
  if (is_dry_run(work) && !isnan(exptt_report_number(work->report, "memory.fits")))
    return EXPTT_OK;
  TRY(job_make_field(work));
  return job_write_exponential(work);
}

static void summarise(const job *work) {
  show_field(work);
  summarise_exponential(work);
}

const problem field_problem = {"field", run, summarise};
