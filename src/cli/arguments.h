/* The command line. */
#ifndef CLI_ARGUMENTS_H
#define CLI_ARGUMENTS_H

#include "command.h"

/* Finds the command, operands and common switches in the job's words. It needs no MPI. */
exptt_status parse_arguments(job *work);

/* Reads the command's config, then applies the options in their order. */
exptt_status apply_options(job *work);

/* The last value given for a flag, or null. */
const char *option_value(const job *work, const char *flag);

/* Option `index` of a command, or of none, with those that all share; null after the last. */
const option *option_at(const command *chosen, int index);

#endif
