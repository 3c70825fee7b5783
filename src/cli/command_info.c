#include "summary.h"

#include <string.h>

static exptt_status run(job *work) {
  return exptt_file_describe(work->context, work->operands[0], work->report);
}

static void summarise(const job *work) {
  show_entry(work, "contents", "contents");
  show_entry(work, "samples", "samples");
  show_entry(work, "log evidence", "report.log_evidence");
  show_entry(work, "model error", "report.model_error");
  show_entry(work, "format version", "format_version");
  show_entry(work, "written by exptt", "exptt_version");
  show_mesh(work);
  show_shape(work);
  show_entry(work, "parameters", "parameters");
  show_errors(work, "report.");
  for (int64_t i = 0; exptt_report_name(work->report, "notes", i); i++)
    show_line(i == 0 ? "notes" : "", "%s", exptt_report_name(work->report, "notes", i));
  const char *label = "settings";
  for (const char *line = exptt_report_text(work->report, "settings"); line && *line; label = "") {
    size_t length = strcspn(line, "\n");
    show_line(label, "%.*s", (int)length, line);
    line += length + (line[length] != '\0');
  }
}

const command info_command = {.name = "info",
                              .operands = {"FILE.h5"},
                              .purpose =
                                  "Describes a file: its shape, mesh, errors, notes and settings.",
                              .run = run,
                              .summarise = summarise};
