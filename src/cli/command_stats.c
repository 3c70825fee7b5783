#include "job.h"
#include "summary.h"

static exptt_status run(job *work) {
  const char *path = exptt_settings_get(work->settings, "output.file");

  TRY(job_read_input(work, work->operands[0]));
  TRY(job_pass_mark_on(work));
  return exptt_stats(work->input, work->mesh, path, work->settings, work->report);
}

static void summarise(const job *work) {
  static const char *const lines[][2] = {{"mean", "mean"},
                                         {"variance", "variance"},
                                         {"range of mean", "mean_range"},
                                         {"range of variance", "variance_range"},
                                         {"first Sobol", "sobol_first"},
                                         {"total Sobol", "sobol_total"},
                                         {"realisations", "realisations"},
                                         {"coefficients", "coefficients"},
                                         {"data", "data_file"}};
  show_shape(work);
  for (size_t i = 0; i < sizeof lines / sizeof lines[0]; i++)
    show_entry(work, lines[i][0], lines[i][1]);
}

static const option options[] = {
    {"-o", "OUT.xdmf", "output.file", .help = "write the fields, with their data in OUT.xdmf.h5"},
    {"--exp", NULL, "stats.exp", .help = "those of exp(h), exactly, for a file of an affine h"},
    {"--points", "POINTS.csv", "stats.points", .help = "add a realisation for each point y"},
    {"--realisations", "N", "stats.realisations", .help = "add random realisations"},
    {"--seed", "S", "solver.seed", .help = "their seed"},
    {"--indices", "INDICES.csv", "stats.indices",
     .help = "add the chaos coefficient of each multi-index"},
    {0}};

const command stats_command = {.name = "stats",
                               .operands = {"FILE.h5"},
                               .purpose =
                                   "Computes the mean, variance and Sobol indices at each node.",
                               .options = options,
                               .takes_settings = true,

                               .run = run,
                               .summarise = summarise};
