/* What a regression works on: the scores of fit/components.h, split into training and held-out
 * samples and spread over the processes. A model is a train with a node for each of the first few
 * components. */
#ifndef FIT_FIT_DATA_H
#define FIT_FIT_DATA_H

#include "fit/components.h"
#include "tt/train.h"

typedef struct {
  matrix points, scores; /* this process's samples */
  int64_t total;
  double remainder; /* the mean squared error that the components leave */
} sample_set;

typedef struct {
  sample_set training, held_out;
  const exptt_basis *bases; /* (modes) */
  int64_t max_rank, max_size;
  uint64_t seed;
} fit_data;

/* Collective. Holds out about `share` of the samples, and leaves at least one for training.
 * The choice follows from the points, so a repeated point is never on both sides. */
void split_samples(pool *out, matrix points, const components *c, double share, fit_data *data);

/* Collective. The error of a model, as the tolerance measures it; infinite on an empty set. */
double model_error(pool *parent, const sample_set *set, const train *model);

/* Local. (y.rows, size): the polynomials at the column `y`. */
matrix polynomial_table(pool *out, exptt_basis basis, matrix y, int64_t size);

#endif
