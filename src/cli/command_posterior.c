#include "arguments.h"
#include "inference.h"
#include "job.h"

static exptt_status run(job *work) {
  if (option_value(work, "--samples") && !exptt_settings_get(work->settings, "output.file"))
    return job_fail(work, EXPTT_BAD_INPUT, "--samples needs a file for them: -o SAMPLES.h5");
  bool has_data = false;
  for (const option *entry = data_options; entry->flag; entry++)
    has_data = has_data || exptt_settings_get(work->settings, entry->key);
  const char *path = work->operands[0];
  TRY(has_data ? job_read_misfit(work, path) : job_read_input(work, path));
  exptt_status status = (has_data ? exptt_posterior_from_misfit : exptt_posterior_create)(
      work->input, work->settings, &work->posterior, work->report);
  return job_write_posterior(work, job_blame(work, status, path));
}

static const option options[] = {
    {"-o", "SAMPLES.h5", "output.file", .help = "the file for samples, moments and marginals"},
    {"--samples", "N", "posterior.samples", .help = "the number of samples to write"},
    {"--tol", "T", "solver.tol", .help = "the L2 error of the density's root"},
    {"--max-rank", "R", "solver.max_rank", .help = "the largest rank to use"},
    {"--seed", "S", "solver.seed", .help = "the seed of all random numbers"},
    {0}};

static const own_default defaults[] = {{"solver.tol", .value = EXPTT_POSTERIOR_TOL},
                                       {"solver.max_rank", .value = EXPTT_POSTERIOR_MAX_RANK},
                                       {0}};

const command posterior_command = {
    .name = "posterior",
    .operands = {"LOGLIKELIHOOD.h5"},
    .purpose =
        "Computes a posterior's evidence, moments and samples; with --data, from a surrogate.",
    .options = options,
    .shared_options = data_options,
    .defaults = defaults,
    .takes_settings = true,
    .run = run,
    .summarise = summarise_posterior};
