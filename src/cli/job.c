#include "job.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

const option solver_options[] = {
    {"--tol", "T", "solver.tol", .help = "the relative L2 error to reach"},
    {"--pointwise", "T", "solver.pointwise_tol",
     .help = "the relative error to reach at 99% of the points too"},
    {"--method", "NAME", "solver.method", .help = "the method"},
    {"--max-rank", "R", "solver.max_rank", .help = "the largest rank to use"},
    {"--seed", "S", "solver.seed", .help = "the seed of all random numbers"},
    {"--checkpoint", "FILE", "solver.checkpoint",
     .help = "save progress there, and resume from it"},
    {"--dry-run", NULL, "solver.dry_run", .help = "estimate the memory, and write nothing"},
    {0}};

exptt_status job_fail(job *work, exptt_status status, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(work->message, sizeof work->message, format, arguments);
  va_end(arguments);
  return status;
}

exptt_status job_explain(job *work, exptt_status status, const char *place) {
  if (status == EXPTT_OK)
    return status;
  return job_fail(work, status, "%s%s%s", place, *place ? ": " : "",
                  exptt_context_message(work->context));
}

exptt_status job_blame(job *work, exptt_status status, const char *path) {
  return status == EXPTT_BAD_INPUT ? job_explain(work, status, path) : status;
}

exptt_status job_accept(job *work, exptt_status status) {
  if (status != EXPTT_NOT_CONVERGED)
    return status;
  snprintf(work->shortfall, sizeof work->shortfall, "%s", exptt_context_message(work->context));
  work->has_missed = true;
  return EXPTT_OK;
}

exptt_status job_agree(job *work, exptt_status status) {
  int worst = (int)status;
  if (MPI_Allreduce(MPI_IN_PLACE, &worst, 1, MPI_INT, MPI_MAX, MPI_COMM_WORLD) != MPI_SUCCESS)
    return job_fail(work, EXPTT_FAILURE, "MPI failed");
  return worst == (int)status
             ? status
             : job_fail(work, (exptt_status)worst, "another process ran out of memory");
}

exptt_status job_note(job *work, const char *format, ...) {
  char note[JOB_MESSAGE_CAPACITY];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(note, sizeof note, format, arguments);
  va_end(arguments);
  return job_agree(work, exptt_report_add_note(work->report, note));
}

bool job_setting_is(const job *work, const char *key, const char *value) {
  const char *set = exptt_settings_get(work->settings, key);
  return set && strcmp(set, value) == 0;
}

bool is_dry_run(const job *work) {
  return job_setting_is(work, "solver.dry_run", "yes");
}

double wall_seconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

exptt_status job_report_seconds(job *work, const char *key, double start) {
  return job_agree(work, exptt_report_set_number(work->report, key, wall_seconds() - start));
}

exptt_status job_refuse_dry_run(job *work) {
  if (is_dry_run(work))
    return job_fail(work, EXPTT_BAD_INPUT, "%s: problem.kind = %s takes no solver.dry_run",
                    work->operands[0], exptt_settings_get(work->settings, "problem.kind"));
  return EXPTT_OK;
}

exptt_status job_read_train(job *work, const char *path, exptt_train **t, exptt_mesh **mesh) {
  exptt_report *marks = NULL;
  exptt_status status = job_agree(work, exptt_report_create(work->context, &marks));
  if (status == EXPTT_OK)
    status = exptt_file_read(work->context, path, t, mesh, marks);
  if (status == EXPTT_OK && exptt_report_number(marks, "converged") == 0) {
    status = job_note(
        work, "note: %s is marked as not converged, and so is whatever is made from it", path);
    work->input_missed = true;
  }
  exptt_report_destroy(&marks);
  return status;
}

exptt_status job_read_input(job *work, const char *path) {
  double start = wall_seconds();
  TRY(job_read_train(work, path, &work->input, &work->mesh));
  return job_report_seconds(work, "seconds.read", start);
}

exptt_status job_make_field(job *work) {
  TRY(exptt_mesh_create(work->context, work->settings, &work->mesh, work->report));
  exptt_status status = exptt_field_create(work->mesh, work->settings, &work->input, work->report);
  work->input_missed = status == EXPTT_NOT_CONVERGED;
  return job_accept(work, status);
}

exptt_status job_pass_mark_on(job *work) {
  return work->input_missed
             ? job_agree(work, exptt_report_set_flag(work->report, "converged", false))
             : EXPTT_OK;
}

exptt_status job_begin_outputs(job *work) {
  const char *exponent = work->input ? exptt_settings_get(work->settings, "output.exponent") : NULL;
  exptt_settings_note_unread(work->settings);
  TRY(job_pass_mark_on(work));
  if (work->input_missed)
    TRY(job_agree(work, exptt_report_set_flag(work->marks, "converged", false)));
  return exponent
             ? exptt_train_write(work->input, exponent, work->mesh, work->settings, work->marks)
             : EXPTT_OK;
}

exptt_status job_write_result(job *work, exptt_status status) {
  TRY(job_accept(work, status));
  if (!work->result)
    return EXPTT_OK;
  const char *file = exptt_settings_get(work->settings, "output.file");
  double start = wall_seconds();
  TRY(job_begin_outputs(work));
  if (file)
    TRY(exptt_train_write(work->result, file, work->mesh, work->settings, work->report));
  return job_report_seconds(work, "seconds.write", start);
}
