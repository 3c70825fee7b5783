/* A Gaussian field on a mesh, without its exponential. */
#include "job.h"
#include "problem.h"
#include "signals.h"
#include "summary.h"

static exptt_status run(job *work) {
  TRY(job_refuse_dry_run(work));
  TRY(job_make_field(work));
  TRY(job_agree(work, exptt_train_describe(work->input, work->report)));
  TRY(job_agree(work, exptt_report_set_flag(work->report, "converged", !work->has_missed)));
  TRY(job_end_checkpoints(work, NULL));
  work->result = work->input;
  exptt_status status = job_write_result(work, EXPTT_OK);
  work->input = NULL;
  return status;
}

static void summarise(const job *work) {
  show_field(work);
  summarise_result(work);
}

const problem exponent_problem = {"exponent", run, summarise};
