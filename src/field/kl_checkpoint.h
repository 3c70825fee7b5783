/* Keeps the eigenproblems of an expansion in files beside solver.checkpoint, one for each: its
 * pairs once it is solved, and until then the state of Lanczos's method. A file is matched to its
 * problem by what the operator does to a fixed vector, so no key of the field needs to be known. */
#ifndef FIELD_KL_CHECKPOINT_H
#define FIELD_KL_CHECKPOINT_H

#include "field/kl_operator.h"
#include "io/checkpoint.h"

/* Collective. kl_dense_pairs or kl_iterated_pairs, or what a file has of them. */
leading_pairs kl_resumable_pairs(pool *out, const kl_operator *a, lanczos_goal goal, bool dense,
                                 const exptt_settings *settings);

/* Collective. Whether the files go back to format version 2; see field/kl_released.h. */
bool kl_checkpoint_is_released(pool *parent, const exptt_settings *settings);

#endif
