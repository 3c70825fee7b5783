/* Keeps a solver's progress in the file solver.checkpoint: a train file with the current cores, one
 * placeholder node, and the attributes of /checkpoint. */
#ifndef EXP_CHECKPOINT_H
#define EXP_CHECKPOINT_H

#include "exp/progress.h"

/* Collective. With the progress that the file holds, if it exists. Refuses the checkpoint of
 * another exponent or method. */
const progress_store *checkpoint_store(pool *out, const train *h, const exptt_settings *settings);

#endif
