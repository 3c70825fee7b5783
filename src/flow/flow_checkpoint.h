/* The checkpoint of work on a Darcy problem: some rows for each point or sensor, and a few numbers.
 * All is collective. */
#ifndef FLOW_FLOW_CHECKPOINT_H
#define FLOW_FLOW_CHECKPOINT_H

#include "flow/conditions.h"
#include "io/checkpoint.h"
#include "tt/train.h"

typedef struct {
  matrix rows;    /* (my_part(total), any) */
  matrix numbers; /* (1, any), on all processes; no row if there is nothing to resume */
} flow_state;

/* Signed with the mesh, the exponent and the conditions. The caller may sign more. */
checkpoint *flow_checkpoint(pool *out, checkpoint_options options, const char *method,
                            const exptt_mesh *mesh, const train *h,
                            const flow_conditions *conditions);

/* What the file holds, if it exists. The first number is a count. */
flow_state flow_state_load(pool *out, checkpoint *c, int64_t total);
void flow_state_save(checkpoint *c, flow_state state);

#endif
