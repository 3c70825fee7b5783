/* The exponential as the commands run it: with checkpoints and signals, or as a dry run. */
#ifndef CLI_EXPONENTIAL_H
#define CLI_EXPONENTIAL_H

#include "command.h"

bool is_dry_run(const job *work);

/* With a checkpoint, SIGUSR1 and SIGTERM ask the solver to save and stop. Call it before any long
 * step. */
exptt_status job_prepare_checkpoint(job *work);

/* Before a last phase that cannot be resumed; a note names `phase`, unless that is null. */
void job_end_checkpoints(job *work, const char *phase);

/* Reports EXPTT_INTERRUPTED, if that is the status. */
exptt_status job_note_interruption(job *work, exptt_status status);

/* After a finished run. */
void job_remove_checkpoint(const job *work);

/* Sets `result` to the exponential of `input`; a dry run only reports what that would need. */
exptt_status job_exponential(job *work);

/* job_write_result, after which a finished run needs its checkpoint no more. */
exptt_status job_write_exponential(job *work, exptt_status status);

void summarise_exponential(const job *work);

#endif
