#include "job.h"
#include "summary.h"

static exptt_status run(job *work) {
  const char *path = work->operands[1];
  TRY(exptt_holonomic_named(work->context, work->operands[0], &work->function));
  TRY(job_read_input(work, path));
  exptt_status status =
      exptt_apply(work->function, work->input, work->settings, &work->result, work->report);
  return job_write_result(work, job_blame(work, status, path));
}

static const option options[] = {
    {"-o", "OUT.h5", "output.file", "the file to write", .required = true},
    {"--tol", "T", "solver.tol", .help = "the relative L2 error to reach"},
    {"--method", "NAME", "solver.method", .help = "auto, cross, galerkin or als"},
    {"--max-rank", "R", "solver.max_rank", .help = "the largest rank to use"},
    {"--seed", "S", "solver.seed", .help = "the seed of all random numbers"},
    {0}};

const command apply_command = {
    .name = "apply",
    .operands = {"FUNCTION", "IN.h5"},
    .purpose =
        "Applies sin, cos, sinh, cosh, erf, j0, j1, sqrt, inv, log, pow:P or another function.",
    .options = options,
    .defaults = (const own_default[]){RANK_AT_ROUND_OFF, {0}},
    .takes_settings = true,
    .works_in_place = true,
    .run = run,
    .summarise = summarise_result};
