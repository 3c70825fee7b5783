/* Each process turns its own values into text, which process 0 prints piece by piece. */
#include "arguments.h"
#include "display.h"
#include "job.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

/* Values in a batch of points on one process, values in one message, and bytes of one value. */
enum { BATCH_VALUES = 1 << 21, PIECE_VALUES = 2048, VALUE_BYTES = 26 };

static void pass_values(const job *work, const double *values, int64_t first, int64_t count) {
  char text[PIECE_VALUES * VALUE_BYTES];
  for (int64_t j = 0; j < count;) {
    int length = 0;
    for (int64_t end = j + PIECE_VALUES; j < count && j < end; j++)
      length += snprintf(text + length, VALUE_BYTES,
                         work->json && !isfinite(values[j]) ? "%snull" : "%s%.17g",
                         first + j > 0 ? "," : "", values[j]);
    if (work->is_root)
      fputs(text, stdout);
    else
      MPI_Ssend(text, length + 1, MPI_CHAR, 0, 0, MPI_COMM_WORLD);
  }
  if (!work->is_root)
    MPI_Ssend("", 1, MPI_CHAR, 0, 0, MPI_COMM_WORLD);
}

/* An empty text ends a process's part of the row. */
static void print_other_parts(void) {
  char text[PIECE_VALUES * VALUE_BYTES];
  int processes = 1;
  MPI_Comm_size(MPI_COMM_WORLD, &processes);
  for (int p = 1; p < processes; p++) {
    do {
      MPI_Recv(text, sizeof text, MPI_CHAR, p, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
      fputs(text, stdout);
    } while (*text);
  }
}

/* Rows that go anywhere but to a file may reach the terminal, where a bar would be in their way. */
static void show_progress(const job *work, double share) {
  struct stat output;
  double seconds = wall_seconds() - work->started;
  if (work->is_root && !work->quiet && seconds > 1 && fstat(fileno(stdout), &output) == 0 &&
      S_ISREG(output.st_mode))
    display_progress("values", share, seconds, NULL);
}

static exptt_status print_rows(job *work, int64_t batch, double *values) {
  int64_t rows = 0, modes = 0, first = 0, count = 0;
  const double *points = exptt_table_values(work->table, &rows, &modes);
  exptt_context_partition(work->context, exptt_train_nodes(work->input), &first, &count);
  bool exponential = option_value(work, "--exp");
  for (int64_t i = 0; i < rows; i++) {
    if (i % batch == 0) {
      show_progress(work, (double)i / (double)rows);
      int64_t size = rows - i < batch ? rows - i : batch;
      exptt_status status =
          values ? exptt_train_evaluate(work->input, size, points + i * modes, values)
                 : EXPTT_FAILURE;
      int failed[] = {status == EXPTT_BAD_INPUT, status != EXPTT_OK};
      MPI_Allreduce(MPI_IN_PLACE, failed, 2, MPI_INT, MPI_MAX, MPI_COMM_WORLD);
      if (failed[0])
        return job_explain(work, EXPTT_BAD_INPUT, option_value(work, "--points"));
      if (failed[1] || !values)
        return job_fail(work, EXPTT_FAILURE, "out of memory");
      for (int64_t k = 0; exponential && k < size * count; k++)
        values[k] = exp(values[k]);
    }
    if (work->is_root && work->json)
      fputs(i == 0 ? "{\"values\": [\n[" : "[", stdout);
    pass_values(work, values + i % batch * count, first, count);
    if (work->is_root) {
      print_other_parts();
      puts(!work->json ? "" : i + 1 < rows ? "]," : "]\n],");
    }
  }
  const char *notes = NULL;
  TRY(exptt_report_json(work->report, &notes));
  if (work->is_root && work->json)
    puts(notes + strlen("{\n"));
  return EXPTT_OK;
}

static exptt_status run(job *work) {
  TRY(job_read_train(work, work->operands[0], &work->input, NULL));
  TRY(exptt_table_read_points(work->input, option_value(work, "--points"), &work->table));
  int processes = 1;
  MPI_Comm_size(MPI_COMM_WORLD, &processes);
  int64_t most = exptt_train_nodes(work->input) / processes + 1;
  int64_t batch = most < 512 ? 4096 : BATCH_VALUES / most + 1;
  double *values = malloc((size_t)(batch * most) * sizeof *values);
  exptt_status status = print_rows(work, batch, values);
  display_progress(NULL, 1, 0, NULL);
  free(values);
  return status;
}

static const option options[] = {
    {"--points", "POINTS.csv", NULL,
     "a table with one point in each row, in the units of the file's laws", .required = true},
    {"--exp", NULL, NULL, .help = "print the exponentials of the values"},
    {0}};

const command eval_command = {.name = "eval",
                              .operands = {"FILE.h5"},
                              .purpose = "Prints a row of the values at all nodes for each point.",
                              .options = options,
                              .run = run};
