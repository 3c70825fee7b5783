/* Steps that commands share. All processes call them alike. */
#ifndef CLI_JOB_H
#define CLI_JOB_H

#include "command.h"

/* --tol, --method and the other flags for keys of [solver]. */
extern const option solver_options[];

/* An entry for the `options` of a command that computes exp(h) for the user. */
#define FORM_OPTION                                                                                \
  { "--form", "NAME", "solver.form", .help = "the form of the result" }

/* An entry for the `defaults` of a command that runs the solver. */
#define RANK_AT_ROUND_OFF                                                                          \
  { "solver.max_rank", "less", "for T at round-off" }

/* Sets the job's message, and returns `status`. */
exptt_status job_fail(job *work, exptt_status status, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Returns `status`. Unless that is EXPTT_OK, keeps the library's message, with `place` in front. */
exptt_status job_explain(job *work, exptt_status status, const char *place);

/* The same for EXPTT_BAD_INPUT alone, with the file at fault in front. */
exptt_status job_blame(job *work, exptt_status status, const char *path);

/* Returns `status`, but EXPTT_OK for EXPTT_NOT_CONVERGED: there is a result, so the job goes on. It
 * then ends as not converged, with the message of the last such step. */
exptt_status job_accept(job *work, exptt_status status);

/* Makes the status of a local call that of all processes, so that none goes on alone. */
exptt_status job_agree(job *work, exptt_status status);

/* Collective. A note or warning of the program's own, for the log and the result. */
exptt_status job_note(job *work, const char *format, ...) __attribute__((format(printf, 2, 3)));

bool job_setting_is(const job *work, const char *key, const char *value);
bool is_dry_run(const job *work);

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

/* Makes `mesh`, and on it the config's random field as `input`. Accepts one that has missed. */
exptt_status job_make_field(job *work);

/* Reports converged as false if `input_missed`, which marks the outputs. */
exptt_status job_pass_mark_on(job *work);

/* Passes the mark on, and writes `input` to output.exponent, if that is set. First it notes the
 * keys that nothing has read, so that all files keep those notes: the caller must have read its
 * own. */
exptt_status job_begin_outputs(job *work);

/* Accepts the `status` of a computation. If that left a `result`, writes it to output.file and
 * `input` to output.exponent, where those are set. */
exptt_status job_write_result(job *work, exptt_status status);

#endif
