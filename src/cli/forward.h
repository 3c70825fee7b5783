/* The steps before a posterior, which several commands and problems share. */
#ifndef CLI_FORWARD_H
#define CLI_FORWARD_H

#include "command.h"

/* --data, --sigma and the other flags for keys of [likelihood]. */
extern const option data_options[];

/* Refuses a checkpoint and a dry run, which these steps do not have. */
exptt_status job_require_plain_run(job *work);

/* Makes `mesh` and the exponent `input`. The field must meet its tolerance. */
exptt_status job_make_field(job *work);

/* Replaces `input` by the misfit of the surrogate in a file, and leaves no `mesh`. */
exptt_status job_read_misfit(job *work, const char *path);

/* The same for the surrogate `input`, on `mesh` if there is one. */
exptt_status job_form_misfit(job *work);

#endif
