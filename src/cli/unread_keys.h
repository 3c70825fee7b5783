/* Tells the user of keys that a command does not read. */
#ifndef CLI_UNREAD_KEYS_H
#define CLI_UNREAD_KEYS_H

#include "command.h"

/* A note for each key that is set, in a section that the command or its problem.kind ignores. */
void note_unread_keys(job *work);

#endif
