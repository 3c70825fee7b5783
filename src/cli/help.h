/* The help text, made from the commands' own tables. */
#ifndef CLI_HELP_H
#define CLI_HELP_H

#include "command.h"

/* For one command, or for all if it is null. */
void print_help(const command *chosen);

#endif
