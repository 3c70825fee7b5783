#include "job.h"
#include "summary.h"

#include <math.h>
#include <stdio.h>

static exptt_status run(job *work) {
  const char *path = exptt_settings_get(work->settings, "output.file");
  TRY(job_read_input(work, work->operands[0]));
  TRY(job_pass_mark_on(work));
  return exptt_stats(work->input, work->mesh, path, work->settings, work->report);
}

/* Row `row` of a table of the report, with a line for each of the numbers in `heads`. */
static void show_tails(const job *work, const char *format, const char *heads, const char *key,
                       int64_t row) {
  int64_t count = 0;
  const double *given = exptt_report_array(work->report, heads, &count),
               *values = exptt_report_array(work->report, key, NULL);
  for (int64_t i = 0; values && i < count; i++) {
    char label[64];
    snprintf(label, sizeof label, "%s %.8g", format, given[i]);
    show_line(label, "%.6g", values[row * count + i]);
  }
}

static void show_positions(const job *work) {
  int64_t count = 0, coordinates = 0;
  const double *means = exptt_report_array(work->report, "at.mean", &count);
  const double *variances = exptt_report_array(work->report, "at.variance", NULL);
  const double *positions = exptt_report_array(work->report, "at.positions", &coordinates);
  for (int64_t i = 0; means && i < count; i++) {
    char label[32], place[96] = "";
    for (int64_t axes = coordinates / count, axis = 0, length = 0; axis < axes; axis++)
      length += snprintf(place + length, sizeof place - (size_t)length, "%s%.10g",
                         axis > 0 ? ", " : "", positions[i * axes + axis]);
    snprintf(label, sizeof label, "position %d", (int)i + 1);
    show_line(label, "(%s): mean %.6g, deviation %.4g", place, means[i], sqrt(variances[i]));
    show_tails(work, "  quantile", "quantile_shares", "at.quantiles", i);
    show_tails(work, "  above", "exceedance_levels", "at.exceedance", i);
  }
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
  show_positions(work);
  if (!exptt_settings_get(work->settings, "stats.at")) {
    show_tails(work, "quantile", "quantile_shares", "quantiles", 0);
    show_tails(work, "above", "exceedance_levels", "exceedance", 0);
  }
  if (exptt_report_number(work->report, "samples") > 0)
    show_line("samples", "%.0f; a probability has a standard error below %.2g",
              exptt_report_number(work->report, "samples"),
              exptt_report_number(work->report, "probability_error"));
}

static const option options[] = {
    {"-o", "OUT.xdmf", "output.file", .help = "write the fields; or as .vtu, .csv or .h5"},
    {"--quantiles", "P,...", "stats.quantiles", .help = "add these quantiles, such as 0.05,0.95"},
    {"--exceed", "T,...", "stats.exceed", .help = "add the probabilities of values above these"},
    {"--samples", "N", "stats.samples", .help = "the samples for both, where they are not exact"},
    {"--at", "POSITIONS.csv", "stats.at", .help = "at these positions, and not at the nodes"},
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
