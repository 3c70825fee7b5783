/* Randomised rounding of a train whose cores are too large to form, such as a product. It sketches
 * from the nodes to the last mode, then builds orthonormal cores on the way back, and touches the
 * nodes' rows only in blocks. The sketch grows until it exceeds the ranks that it finds. */
#ifndef TT_IMPLICIT_H
#define TT_IMPLICIT_H

#include "tt/train.h"

typedef struct {
  const train *like; /* gives the nodes and the number of modes; its log_scale is not used */
  const void *data;
  /* Local. (nodes.count, rank left of mode 0), for some of this process's nodes. */
  matrix (*rows)(pool *out, const void *data, range nodes);
  /* Local. [i, k, b] = sum_a states[i, a] core[a, k, b], with the flipped core if `reversed`.
   * `states` may have no rows. */
  core (*step)(pool *out, const void *data, int64_t mode, bool reversed, matrix states);
} implicit_train;

typedef struct {
  double tolerance; /* relative, in the Frobenius norm */
  int64_t expected_rank, max_rank;
  uint64_t seed;
} implicit_goal;

/* Collective. The cores of the result have orthonormal rows. */
train *implicit_round(pool *out, const implicit_train *t, implicit_goal goal);

#endif
