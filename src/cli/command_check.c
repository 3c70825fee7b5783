#include "job.h"
#include "summary.h"

#include <inttypes.h>
#include <stdio.h>

static exptt_status run(job *work) {
  TRY(job_read_train(work, work->operands[0], &work->input, NULL));
  TRY(job_read_train(work, work->operands[1], &work->result, NULL));
  char place[JOB_MESSAGE_CAPACITY];
  snprintf(place, sizeof place, "%s and %s", work->operands[0], work->operands[1]);
  return job_explain(
      work, exptt_check(work->input, work->result, work->settings, NULL, work->report), place);
}

static void summarise(const job *work) {
  show_errors(work, "");
  int64_t nodes = 0;
  const double *residuals = exptt_report_array(work->report, "per_node.residual", &nodes);
  const double *bounds = exptt_report_array(work->report, "per_node.error_bound", &nodes);
  const double *errors = exptt_report_array(work->report, "per_node.sampled_error", &nodes);
  if (nodes > 0)
    puts("\nnode,residual,error_bound,sampled_error");
  for (int64_t j = 0; j < nodes; j++)
    printf("%" PRId64 ",%.6e,%.6e,%.6e\n", j, residuals[j], bounds[j], errors[j]);
}

static const option options[] = {
    {"--seed", "S", "solver.seed", .help = "the seed of the samples"},
    {"--per-node", NULL, "check.per_node", .help = "also give the figures at every node"},
    {0}};

const command check_command = {.name = "check",
                               .operands = {"EXPONENT.h5", "CANDIDATE.h5"},
                               .purpose = "Estimates the error of a candidate for an exponential.",
                               .options = options,
                               .takes_settings = true,
                               .run = run,
                               .summarise = summarise};
