/* Each fuzz_NAME.c feeds one parser, and seeds/NAME/ holds its first inputs. The harness ends the
 * process unless an input is accepted, or refused with a message. */
#ifndef FUZZ_HARNESS_H
#define FUZZ_HARNESS_H

#include "base/call.h"
#include "io/source.h"

#include <stdlib.h>

/* Defined by each target. It may refuse, and calls abort if an accepted input breaks a promise. */
void fuzz(pool *memory, source input);

#endif
