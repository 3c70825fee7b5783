#include "inference.h"
#include "job.h"
#include "summary.h"

static exptt_status run(job *work) {
  TRY(job_read_misfit(work, work->operands[0]));
  exptt_status status =
      exptt_log_likelihood(work->input, work->settings, &work->result, work->report);
  return job_write_result(work, status);
}

static const option options[] = {
    {"-o", "OUT.h5", "output.file", "the file to write", .required = true},
    {"--tol", "T", "likelihood.tol", .help = "the absolute L2 error to allow"},
    {0}};

const command likelihood_command = {.name = "likelihood",
                                    .operands = {"SURROGATE.h5"},
                                    .purpose =
                                        "Forms the log-likelihood of data with Gaussian noise.",
                                    .options = options,
                                    .shared_options = data_options,
                                    .takes_settings = true,
                                    .run = run,
                                    .summarise = summarise_result};
