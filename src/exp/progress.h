/* A solver's progress: lines for the log, rows for the report, and checkpoints. The cores are all
 * that a checkpoint needs, since the nodes' rows follow from them. So it is a train file with one
 * placeholder node. All is collective. */
#ifndef EXP_PROGRESS_H
#define EXP_PROGRESS_H

#include "check/judge.h"
#include "exp/options.h"

typedef struct {
  core *cores; /* (modes), with orthonormal rows; null if there are none yet */
  int64_t sweeps;
  int64_t open;     /* so many first cores are still to be found by the pass */
  bool passed;      /* the cores come from the Galerkin pass, */
  bool swept;       /* or from sweeps */
  bool rounded;     /* they are finished, and only the pass over all nodes remains */
  double goal;      /* for the error, relative to the tolerance */
  double tolerance; /* of the run that saved them; NaN if unknown */
} saved_progress;

typedef struct progress_store {
  checkpoint *file;
  const train *h;
  saved_progress resumed;
} progress_store;

/* With the progress that the file holds, if it exists; null without a path. Refuses the checkpoint
 * of another exponent or method. */
const progress_store *progress_store_open(pool *out, const train *h, checkpoint_options options,
                                          const char *method);

typedef struct {
  pool *memory;
  const solver_options *options;
  matrix history; /* [step, (sweep, residual, rank, seconds)] */
} progress;

progress progress_begin(pool *out, const solver_options *options);

/* Local. A line in the log and a row in the history if the residual is known. */
void log_step(progress *p, const char *step, const candidate *c, int64_t sweeps);

/* Saves the cores if a checkpoint is due. */
void progress_save(progress *p, core *cores, saved_progress state);

#endif
