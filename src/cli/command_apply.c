#include "job.h"
#include "summary.h"

static exptt_status apply(job *work, const exptt_holonomic *w) {
  const char *path = work->operands[1];
  TRY(job_read_input(work, path));
  exptt_status status = exptt_apply(w, work->input, work->settings, &work->result, work->report);
  return job_write_result(work,
                          status == EXPTT_BAD_INPUT ? job_explain(work, status, path) : status);
}

static exptt_status run(job *work) {
  exptt_holonomic *w = NULL;
  TRY(exptt_holonomic_named(work->context, work->operands[0], &w));
  exptt_status status = apply(work, w);
  exptt_holonomic_destroy(&w);
  return status;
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
