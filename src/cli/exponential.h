/* The exponential as the commands run it: with checkpoints and signals, or as a dry run. */
#ifndef CLI_EXPONENTIAL_H
#define CLI_EXPONENTIAL_H

#include "command.h"

/* Sets `result` to the exponential of `input`, and writes it; a dry run only reports what that
 * would need. */
exptt_status job_write_exponential(job *work);

void summarise_exponential(const job *work);

#endif
