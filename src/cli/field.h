/* The random field of a config, for the problems that start from one. */
#ifndef CLI_FIELD_H
#define CLI_FIELD_H

#include "command.h"

/* Makes `mesh`, and on it the exponent as `input`. With EXPTT_NOT_CONVERGED both are there, and the
 * job's message says what the expansion missed. */
exptt_status job_make_field(job *work);

void summarise_field(const job *work);

#endif
