/* Keeps a flow method's progress in the file solver.checkpoint: some rows for each point of the
 * mesh, and a few numbers. A run may resume on any number of processes. All is collective. */
#ifndef FLOW_FLOW_CHECKPOINT_H
#define FLOW_FLOW_CHECKPOINT_H

#include "flow/conditions.h"
#include "tt/train.h"

typedef struct {
  matrix rows;    /* (my_part(points), any) */
  matrix numbers; /* (1, any), on all processes; no row if there is nothing to resume */
} flow_state;

typedef struct {
  pool *memory;
  const char *path, *method; /* the path is null without checkpoints */
  int64_t points;            /* the number of rows: the mesh's, unless the caller changes it */
  matrix signature;
  double interval, saved_at;
  bool starts_afresh; /* the file is this run's own, of a method that it has given up */
} flow_checkpoint;

flow_checkpoint checkpoint_open(pool *out, const exptt_mesh *mesh, const train *h,
                                const flow_conditions *conditions, const exptt_settings *settings,
                                const char *method);

/* The method of the checkpoint that the settings name; empty if there is none. */
const char *checkpoint_method(pool *out, const exptt_settings *settings);

/* Makes more a part of the problem: this process's rows of a matrix. */
void checkpoint_sign(flow_checkpoint *c, matrix mine);

/* What the file holds, if it exists. Refuses that of another problem or method, and one without
 * `count` numbers. */
enum { ANY_NUMBERS = -1 };
flow_state checkpoint_load(pool *out, const flow_checkpoint *c, int64_t count);

/* Whether to save now. If not, a request to stop waits for the next checkpoint. */
bool checkpoint_is_due(const flow_checkpoint *c, bool is_last);

/* Then a request to stop takes effect at once. */
void checkpoint_save(flow_checkpoint *c, flow_state state);

#endif
