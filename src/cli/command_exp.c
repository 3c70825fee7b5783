#include "exponential.h"
#include "job.h"

static exptt_status run(job *work) {
  TRY(job_read_input(work, work->operands[0]));
  return job_write_exponential(work);
}

static const option options[] = {
    {"-o", "OUT.h5", "output.file", "the file to write", .required = true}, FORM_OPTION, {0}};

const command exp_command = {.name = "exp",
                             .operands = {"IN.h5"},
                             .purpose = "Computes the exponential of a train.",
                             .options = options,
                             .shared_options = solver_options,
                             .defaults = (const own_default[]){RANK_AT_ROUND_OFF, {0}},
                             .takes_settings = true,
                             .works_in_place = true,
                             .resumes = true,
                             .run = run,
                             .summarise = summarise_exponential};
