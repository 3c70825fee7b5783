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
  const exptt_basis *bases; /* (modes) */
  int64_t max_rank, max_size;
  uint64_t seed;
} fit_limits;

typedef struct {
  const int64_t *order; /* of all samples: those for training come first */
  int64_t training, held_out;
} sample_split;

typedef struct {
  sample_set training, held_out;
  const double *norms; /* of the components */
  fit_limits limits;
} fit_data;

/* A model with orthonormal rows in its cores. */
typedef struct {
  train *u;
  double held_out; /* its error on those samples */
  double unseen;   /* an estimate of the L2 error that the training samples leave open */
} fitted_model;

/* Local. Holds out about `share` of the samples, and leaves at least one for training.
 * The choice follows from the points, so a repeated point is never on both sides. */
sample_split split_samples(pool *out, matrix points, double share, uint64_t seed);

/* Collective. */
fit_data fit_data_new(pool *out, matrix points, const components *c, sample_split split,
                      fit_limits limits);

/* Collective. (this process's samples): the distances of their scores from the mean. */
double *score_distances(pool *out, const sample_set *set);

/* Collective. E[d^4] / E[d^2]^2 for those distances; 0 for constant scores. */
double scores_kurtosis(pool *parent, const sample_set *set);

/* The larger of its two. */
double fitted_error(fitted_model model);

/* What must meet the goal of a search. The unseen error counts less, as it has its own margin. */
double aimed_error(fitted_model model);

/* Collective. The Frobenius norm of a model's coefficients, which is its L2 norm. */
double model_norm(pool *parent, const train *model);

/* Collective. The error of a model, as the tolerance measures it; infinite on an empty set. */
double model_error(pool *parent, const sample_set *set, const train *model);

/* Local. (y.rows, size): the polynomials at the column `y`. */
matrix polynomial_table(pool *out, exptt_basis basis, matrix y, int64_t size);

#endif
