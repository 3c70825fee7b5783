/* Moves the centre of a sweep across a bond, and adapts the bond's rank. */
#ifndef ALS_BOND_H
#define ALS_BOND_H

#include "als/site.h"

typedef struct {
  core basis;    /* replaces the core; its columns are orthonormal */
  matrix carry;  /* the old core is basis carry, up to the cut */
  int64_t added; /* directions taken from the residual */
} bond_split;

/* Collective. Truncates `x` to the relative error `cut`, then adds the leading directions of the
 * residual, as the probes across the bond see it. */
bond_split split_bond(pool *out, const site *here, core x, const environment *probed, double cut,
                      int64_t max_rank);

#endif
