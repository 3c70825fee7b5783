/* The posterior's part in the commands and problems that end with one. */
#ifndef CLI_INFERENCE_H
#define CLI_INFERENCE_H

#include "command.h"

/* Computes the posterior of `input`, a log-likelihood or a misfit, and writes its samples to
 * output.file if that is set. A message about `input` starts with `place`. `shortfall`
 * is null, or says why the surrogate missed its tolerance; the result is then marked so too. */
exptt_status job_infer(job *work, bool is_misfit, const char *place, const char *shortfall);

void summarise_posterior(const job *work);

#endif
