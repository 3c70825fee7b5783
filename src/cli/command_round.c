#include "job.h"
#include "summary.h"

#include <stdlib.h>

static exptt_status run(job *work) {
  TRY(job_read_input(work, work->operands[0]));
  double tolerance = strtod(exptt_settings_get(work->settings, "round.tol"), NULL);
  double start = wall_seconds();
  TRY(exptt_train_round(work->input, tolerance, &work->result));
  TRY(exptt_train_describe(work->result, work->report));
  TRY(job_report_seconds(work, "seconds.solve", start));
  return job_write_result(work, EXPTT_OK);
}

static const option options[] = {
    {"-o", "OUT.h5", "output.file", "the file to write", .required = true},
    {"--tol", "T", "round.tol", "the relative L2 error to allow; may be 0", .required = true},
    {0}};

const command round_command = {.name = "round",
                               .operands = {"IN.h5"},
                               .purpose = "Lowers the ranks and degrees of a train.",
                               .options = options,
                               .takes_settings = true,
                               .works_in_place = true,
                               .run = run,
                               .summarise = summarise_result};
