/* Builds a layered map while the particles cross their bridge (after Cui and Dolgov, Deep
 * composition of tensor trains using squared inverse Rosenblatt transports). */
#ifndef BAYES_TEMPERING_H
#define BAYES_TEMPERING_H

#include "bayes/particles.h"

typedef struct {
  const layer *map;
  int64_t steps, trains;
  /* The size of the likelihood-informed subspace, and of its part where the data outweigh the
   * prior. */
  int64_t informed, dominated;
  int64_t train_width, train_rank; /* of the innermost train, or 0 */
  bool arrived;                    /* at the power 1 */
} layered_map;

/* Collective. */
layered_map temper(pool *out, bridge *b);

#endif
