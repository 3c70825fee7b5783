/* What signals do to a run. With a checkpoint, SIGUSR1 and SIGTERM ask it to stop; without one,
 * SIGUSR1 does nothing. Otherwise SIGTERM, SIGINT and SIGHUP end it, and leave no temporary file.
 */
#ifndef CLI_SIGNALS_H
#define CLI_SIGNALS_H

#include "command.h"

/* As early as possible. A SIGUSR1 is kept until the run knows whether it has a checkpoint. */
void catch_signals(void);

/* Null before the context is destroyed. */
void direct_signals(exptt_context *context, bool has_checkpoint);

/* Removes the temporary files of a process that is about to end. */
void abandon_outputs(void);

/* Before a last phase that cannot be resumed. Unless `phase` is null, a note names it, and a
 * SIGTERM that was waiting for a checkpoint ends the run. */
exptt_status job_end_checkpoints(job *work, const char *phase);

#endif
