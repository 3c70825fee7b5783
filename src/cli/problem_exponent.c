/* A Gaussian field on a mesh, without its exponential. */
#include "exponential.h"
#include "field.h"
#include "job.h"
#include "problem.h"
#include "summary.h"

static exptt_status run(job *work) {
  TRY(job_refuse_dry_run(work));
  TRY(job_prepare_checkpoint(work));
  exptt_status status = job_make_field(work);
  if (!has_result(status))
    return status;
  TRY(job_agree(work, exptt_train_describe(work->input, work->report)));
  TRY(job_agree(work, exptt_report_set_flag(work->report, "converged", status == EXPTT_OK)));
  work->result = work->input;
  job_end_checkpoints(work, NULL);
  status = job_write_exponential(work, status);
  work->input = NULL;
  return status;
}

static void summarise(const job *work) {
  summarise_field(work);
  summarise_result(work);
}

const problem exponent_problem = {"exponent", run, summarise};
