/* What the commands and problems of Bayesian inference share. */
#ifndef CLI_INFERENCE_H
#define CLI_INFERENCE_H

#include "command.h"

/* --data, --sigma and the other flags for keys of [likelihood]. */
extern const option data_options[];

/* Sets `input` to the misfit of the surrogate in a file, and leaves no `mesh`. */
exptt_status job_read_misfit(job *work, const char *path);

/* Accepts the `status` with which `posterior` was made, and writes it to output.file, if set. */
exptt_status job_write_posterior(job *work, exptt_status status);

void summarise_posterior(const job *work);

#endif
