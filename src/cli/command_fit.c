#include "job.h"
#include "summary.h"

static exptt_status run(job *work) {
  const char *path = work->operands[0];
  double start = wall_seconds();
  TRY(exptt_samples_read(work->context, path, work->settings, &work->samples));
  TRY(job_report_seconds(work, "seconds.read", start));
  TRY(job_blame(work, exptt_samples_read_mesh(work->samples, path, &work->mesh), path));
  exptt_status status = exptt_fit(work->samples, work->settings, &work->result, work->report);
  exptt_samples_destroy(&work->samples);
  return job_write_result(work, job_blame(work, status, path));
}

static void summarise(const job *work) {
  show_entry(work, "input columns", "inputs");
  show_entry(work, "samples", "samples");
  show_line("held-out error", "%.2e, on %.0f of them",
            exptt_report_number(work->report, "held_out_error"),
            exptt_report_number(work->report, "held_out"));
  show_line("training error", "%.2e", exptt_report_number(work->report, "training_error"));
  show_line("unseen error", "%.2e", exptt_report_number(work->report, "unseen_error"));
  show_line("variation error", "%.2e", exptt_report_number(work->report, "variation_error"));
  if (exptt_report_number(work->report, "round_off_nodes") > 0)
    show_entry(work, "round-off nodes", "round_off_nodes");
  summarise_result(work);
}

static const option options[] = {
    {"-o", "OUT.h5", "output.file", "the file to write", .required = true},
    {"--tol", "T", "fit.tol", .help = "the relative L2 error to reach"},
    {"--basis", "NAME", "fit.basis",
     .help = "hermite, legendre or laguerre: the law of the points"},
    {"--laws", "LAWS", "fit.laws",
     .help = "or their own laws, such as \"normal(10, 2) uniform(0, 1)\""},
    {"--inputs", "NAMES", "fit.inputs", .help = "a table's columns that hold y, such as k,h"},
    {"--modes", "M", "fit.modes", .help = "the number of a table's first columns that hold y"},
    {"--max-rank", "R", "fit.max_rank", .help = "the largest rank to use"},
    {"--seed", "S", "solver.seed", .help = "the seed of all random numbers"},
    {0}};

const command fit_command = {.name = "fit",
                             .operands = {"SAMPLES"},
                             .purpose =
                                 "Fits a train to samples of a function, in HDF5 or a table.",
                             .options = options,
                             .takes_settings = true,
                             .run = run,
                             .summarise = summarise};
