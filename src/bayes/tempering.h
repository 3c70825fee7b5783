/* Builds a layered map while the particles cross their bridge (after Cui and Dolgov, Deep
 * composition of tensor trains using squared inverse Rosenblatt transports). */
#ifndef BAYES_TEMPERING_H
#define BAYES_TEMPERING_H

#include "bayes/particles.h"

typedef struct {
  const layer *map;
  int64_t steps, trains;
  int64_t informed, dominated; /* the directions in which the data count, and outweigh the prior */
  int64_t train_width, train_rank; /* of the innermost train, or 0 */
  double move_step;                /* that suited the particles */
  bool arrived;                    /* at the power 1 */
} layered_map;

/* Collective. A small `goal` for the moments' error makes a better map worth its cost. */
layered_map temper(pool *out, bridge *b, double goal);

#endif
