/* Probes: random test functions on one side of a bond, orthogonal to the train's own there. Their
 * outer product's expectation is the projector on all that the train lacks on that side, so they
 * sketch the whole residual. A two-site residual would not do: a term that joins distant modes
 * needs new directions at every bond between them at once. */
#ifndef ALS_PROBE_H
#define ALS_PROBE_H

#include "als/site.h"
#include "base/random.h"

/* One side of a bond. */
typedef struct {
  environment own;    /* tested with the train's functions */
  environment probed; /* tested with the probes */
} bond_side;

/* Collective. The side beyond a site whose core `x` has orthonormal columns. `behind` is null at
 * the nodes. The probes reach a little above the size of `x`. */
bond_side side_advance(pool *out, const als_problem *problem, int64_t mode, bool reversed,
                       const bond_side *behind, core x, int64_t probes, random_stream stream);

#endif
