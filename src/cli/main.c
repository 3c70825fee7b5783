/* Runs one command, and turns its outcome into output and an exit code. */
#include "arguments.h"
#include "display.h"
#include "help.h"
#include "job.h"
#include "launch.h"
#include "signals.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define COMMAND(name) extern const command name##_command;
#include "commands.h"
#undef COMMAND

const command *const commands[] = {
#define COMMAND(name) &name##_command,
#include "commands.h" // NOLINT(readability-duplicate-include)
#undef COMMAND
    NULL};

static void print_log(const char *line, void *work) {
  const job *current = work;
  if (current->is_root && !current->quiet)
    display_line(line);
}

/* A command's operands are its inputs. */
static exptt_status check_files(const job *work) {
  int64_t count = 0;
  while (!work->command->works_in_place && count < OPERAND_LIMIT && work->operands[count])
    count++;
  return exptt_outputs_check(work->settings, work->operands, count);
}

/* Prints an empty line for a key without a value. */
static exptt_status print_setting(job *work, const char *key) {
  if (work->json)
    return job_fail(work, EXPTT_BAD_INPUT, "--get prints plain text, and takes no --json");
  const char *value = exptt_settings_get(work->settings, key);
  if (!value) /* this changes nothing, but refuses an unknown key */
    TRY(job_explain(work, exptt_settings_unset(work->settings, key), "--get"));
  if (work->is_root)
    puts(value ? value : "");
  work->quiet = true; /* there is nothing to summarise */
  return EXPTT_OK;
}

static void remove_checkpoint(const job *work, const char *path) {
  /* A link stays, and leads the next run to the same place. */
  char *target = work->keeps_checkpoint ? realpath(path, NULL) : NULL;
  if (target)
    remove(target);
  free(target);
  char part[JOB_MESSAGE_CAPACITY];
  for (int i = 0; snprintf(part, sizeof part, EXPTT_KL_CHECKPOINT, path, i) > 0; i++)
    if (remove(part) != 0)
      break;
}

/* With a checkpoint, SIGUSR1 and SIGTERM ask the solver to save and stop. Only a run that has met
 * its tolerance removes it. */
static exptt_status run_to_outcome(job *work) {
  const char *checkpoint =
      work->command->resumes ? exptt_settings_get(work->settings, "solver.checkpoint") : NULL;
  work->keeps_checkpoint = checkpoint;
  direct_signals(work->context, work->keeps_checkpoint);
  exptt_status status = work->command->run(work);
  if (status == EXPTT_OK && work->has_missed) {
    TRY(exptt_report_set_flag(work->report, "converged", false));
    return job_fail(work, EXPTT_NOT_CONVERGED, "%s", work->shortfall);
  }
  if (status == EXPTT_INTERRUPTED) {
    TRY(exptt_report_set_flag(work->report, "converged", false));
    TRY(exptt_report_set_flag(work->report, "interrupted", true));
  }
  if (status == EXPTT_OK && checkpoint && work->is_root && !is_dry_run(work))
    remove_checkpoint(work, checkpoint);
  return status;
}

static exptt_status start_command(job *work) {
  if (exptt_context_create(MPI_COMM_WORLD, &work->context) != EXPTT_OK)
    return job_fail(work, EXPTT_FAILURE, "cannot set up the processes");
  direct_signals(work->context, false);
  exptt_context_set_log(work->context, print_log, work);
  exptt_context_set_progress(work->context, work->quiet ? NULL : display_progress, NULL);
  TRY(exptt_context_share_cores(work->context));
  TRY(job_agree(work, exptt_settings_create(work->context, &work->settings)));
  TRY(job_agree(work, exptt_report_create(work->context, &work->report)));
  TRY(job_agree(work, exptt_report_create(work->context, &work->marks)));
  TRY(exptt_report_add_note(work->report, NULL));
  TRY(apply_options(work));
  if (option_value(work, "--get"))
    return print_setting(work, option_value(work, "--get"));
  TRY(check_files(work));
  exptt_status status = run_to_outcome(work);
  /* A run that stops early has not come to all of its keys. */
  bool is_plan = !isnan(exptt_report_number(work->report, "memory.fits")) && is_dry_run(work);
  if (has_result(status) && !is_plan)
    exptt_settings_note_unread(work->settings);
  return status;
}

static exptt_status print_result(job *work) {
  TRY(exptt_report_set_number(work->report, "seconds.total", wall_seconds() - work->started));
  const char *json = NULL;
  if (work->json) {
    TRY(exptt_report_json(work->report, &json));
    puts(json);
  } else if (!work->quiet) {
    work->command->summarise(work);
  }
  return EXPTT_OK;
}

/* On process 0. */
static exptt_status conclude(job *work, exptt_status status) {
  if (!*work->message)
    job_explain(work, status, "");
  bool reported = has_result(status) || (status == EXPTT_INTERRUPTED && work->json);
  if (reported && work->command->summarise && job_explain(work, print_result(work), "") != EXPTT_OK)
    status = EXPTT_FAILURE;
  if ((fflush(stdout) != 0 || ferror(stdout)) && reported)
    status = job_fail(work, EXPTT_FAILURE, "cannot write to standard output: %s", strerror(errno));
  if (status != EXPTT_OK)
    fprintf(stderr, "exptt: %s\n", work->message);
  return status;
}

static void release(job *work) {
  direct_signals(NULL, work->keeps_checkpoint);
  exptt_posterior_destroy(&work->posterior);
  exptt_flow_destroy(&work->flow);
  exptt_samples_destroy(&work->samples);
  exptt_holonomic_destroy(&work->function);
  exptt_table_destroy(&work->table);
  exptt_train_destroy(&work->result);
  exptt_train_destroy(&work->input);
  exptt_mesh_destroy(&work->mesh);
  exptt_report_destroy(&work->report);
  exptt_report_destroy(&work->marks);
  exptt_settings_destroy(&work->settings);
  exptt_context_destroy(&work->context);
}

int main(int argc, char **argv) {
  job work = {.words = argv + (argc > 0), .started = wall_seconds()};
  exptt_status status = parse_arguments(&work);
  if (status == EXPTT_OK && (work.wants_help || work.wants_version)) {
    if (launcher_rank() <= 0 && work.wants_help)
      print_help(work.command);
    else if (launcher_rank() <= 0)
      printf(work.json ? "{\"version\": \"%s\"}\n" : "exptt %s\n", exptt_version());
    return EXPTT_OK;
  }
  /* Also after bad usage: a launcher ends all processes when the first one exits with an error, so
   * none may leave before process 0 has printed the message. */
  int rank = 0;
  const char *obstacle = launch();
  if (obstacle) {
    fprintf(stderr, "exptt: %s\n", obstacle);
    return EXPTT_FAILURE;
  }
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  work.is_root = rank == 0;
  if (status == EXPTT_OK)
    status = start_command(&work);
  int code = (int)(work.is_root ? conclude(&work, status) : status);
  MPI_Bcast(&code, 1, MPI_INT, 0, MPI_COMM_WORLD);
  release(&work);
  MPI_Finalize();
  return code;
}
