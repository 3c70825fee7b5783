#include "job.h"
#include "summary.h"

#include <stdio.h>

static exptt_status run(job *work) {
  TRY(exptt_train_read(work->context, work->operands[0], &work->input));
  TRY(exptt_train_read(work->context, work->operands[1], &work->result));
  char place[JOB_MESSAGE_CAPACITY];
  snprintf(place, sizeof place, "%s and %s", work->operands[0], work->operands[1]);
  return job_explain(
      work, exptt_check(work->input, work->result, work->settings, NULL, work->report), place);
}

static void summarise(const job *work) {
  show_errors(work, "");
}

static const option options[] = {{"--seed", "S", "solver.seed", .help = "the seed of the samples"},
                                 {0}};

const command check_command = {.name = "check",
                               .operands = {"EXPONENT.h5", "CANDIDATE.h5"},
                               .purpose = "Estimates the error of a candidate for an exponential.",
                               .options = options,
                               .takes_settings = true,
                               .run = run,
                               .summarise = summarise};
