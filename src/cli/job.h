/* Steps that commands share. All processes call them alike. */
#ifndef CLI_JOB_H
#define CLI_JOB_H

#include "command.h"

/* --tol, --method and the other flags for keys of [solver]. */
extern const option solver_options[];

/* An entry for the `defaults` of a command that runs the solver. */
#define RANK_AT_ROUND_OFF                                                                          \
  { "solver.max_rank", "less", "for T at round-off" }

/* Sets the job's message, and returns `status`. */
exptt_status job_fail(job *work, exptt_status status, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Returns `status`. Unless that is EXPTT_OK, keeps the library's message, with `place` in front. */
exptt_status job_explain(job *work, exptt_status status, const char *place);

/* Makes the status of a local call that of all processes, so that none goes on alone. */
exptt_status job_agree(job *work, exptt_status status);

/* A line of progress on standard error, unless --quiet is given. */
void job_log(const char *line, void *work);

bool job_setting_is(const job *work, const char *key, const char *value);

double wall_seconds(void);

/* Collective. Reports the time since `start` under `key`. */
exptt_status job_report_seconds(job *work, const char *key, double start);

/* For a problem that has none. */
exptt_status job_refuse_dry_run(job *work);

/* Reads a train, and its mesh unless `mesh` is null. If the file is marked as not converged, it
 * says so in a note, and sets `input_missed`. */
exptt_status job_read_train(job *work, const char *path, exptt_train **t, exptt_mesh **mesh);

/* Reads `input` and `mesh` likewise. */
exptt_status job_read_input(job *work, const char *path);

/* Reports converged as false if `input_missed`, which marks the outputs. */
exptt_status job_pass_mark_on(job *work);

/* Ends a computation that returned `status`. If that left a `result`, writes it to output.file and
 * `input` to output.exponent, where those are set. Returns `status` unless writing fails. */
exptt_status job_write_result(job *work, exptt_status status);

#endif
