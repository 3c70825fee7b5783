#include "job.h"
#include "summary.h"

#include <stdio.h>
#include <sys/stat.h>

static bool same_file(const char *a, const char *b) {
  struct stat first, second;
  return stat(a, &first) == 0 && stat(b, &second) == 0 && first.st_dev == second.st_dev &&
         first.st_ino == second.st_ino;
}

/* Unlike a train, statistics cannot stand in for their input. */
static bool would_replace(const char *output, const char *input) {
  char data[JOB_MESSAGE_CAPACITY];
  snprintf(data, sizeof data, "%s.h5", output);
  int found = same_file(output, input) || same_file(data, input);
  MPI_Bcast(&found, 1, MPI_INT, 0, MPI_COMM_WORLD);
  return found;
}

static exptt_status run(job *work) {
  const char *path = exptt_settings_get(work->settings, "output.file");
  if (path && would_replace(path, work->operands[0]))
    return job_fail(work, EXPTT_BAD_INPUT,
                    "%s: the output would replace the input; name an .xdmf file", path);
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
