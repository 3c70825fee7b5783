/* Weighted points of a posterior, from a mixture of layered maps. */
#ifndef BAYES_PROPOSAL_H
#define BAYES_PROPOSAL_H

#include "bayes/tempering.h"

/* The share of each part of the mixture is a whole number of so many slots. */
enum { SLOTS = 512 };

typedef struct {
  likelihood_model model;
  int64_t count;
  layered_map *maps;       /* (count): one for each peak */
  gaussian_mixture *parts; /* (count): the law of each map's z */
  int64_t heaviest;
  int64_t *slots; /* (parts + 1): where those of each part start; a map has several parts */
} proposal;

typedef struct {
  matrix x;            /* normal variables */
  double *log_weights; /* the weights' mean is the evidence */
} weighted_draws;

/* Collective. `peaks` may be null, and then one bridge starts at the prior. */
proposal proposal_new(pool *out, likelihood_model model, const peak_set *peaks, double goal,
                      uint64_t seed);

/* Local. The slots of the part that has this one. */
range proposal_slots(const proposal *q, int64_t slot);

/* Collective. A point for each row of `uniform` (any, 1 + M), whose entries lie in (0, 1). The
 * first column chooses the slot. Of the others, the earlier matter more. The weights are those of
 * the exact model. */
weighted_draws proposal_draw(pool *out, const proposal *q, matrix uniform);

/* Collective. The same for this process's part of `total` independent points. */
weighted_draws proposal_draw_independent(pool *out, const proposal *q, int64_t total,
                                         uint64_t seed);

#endif
