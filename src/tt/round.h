/* Rounding: lower ranks and degrees by truncated SVD. All is collective. The results have
 * orthonormal rows in core_wide of all cores. */
#ifndef TT_ROUND_H
#define TT_ROUND_H

#include "tt/train.h"

/* Triangular factors of all that lies left of each bond. They serve any number of truncations. */
typedef struct {
  const core *cores;
  int64_t modes;
  matrix *factors; /* (modes), each up to a scale */
} rounding_plan;

/* New cores, and the map that takes the old spatial rows to the new. */
typedef struct {
  core *cores;
  matrix map;
  double log_scale; /* of the map */
  double error;     /* relative, in the plan's norm */
} truncation;

/* Errors will be measured in the Frobenius norm of the train with spatial rows `weighted`, which
 * are spread over the processes in any way. The plan refers to `cores`. */
rounding_plan rounding_prepare(pool *out, matrix weighted, const core *cores, int64_t modes);

/* Whatever the tolerance, drops what is no larger than its own round-off. `max_rank` overrides the
 * tolerance. */
truncation rounding_truncate(pool *out, const rounding_plan *plan, double tolerance,
                             int64_t max_rank);

/* Local. `t` after a truncation of its cores. */
train *train_truncated(pool *out, const train *t, const truncation *cut);

/* The three steps above in one. */
train *train_round_weighted(pool *out, const train *t, matrix weighted, double tolerance,
                            int64_t max_rank);

/* Rounds in the Frobenius norm of `spatial` and the cores, whatever log_scale is. */
train *train_round_evenly(pool *out, const train *t, double tolerance, int64_t max_rank);

#endif
