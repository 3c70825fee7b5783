/* What a search works on: the scores of fit/components.h, spread over the processes. Sweeps fit the
 * training samples and are compared on the selection samples. The validation samples are not among
 * either. A model is a train with a node for each of the first few components. */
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
  double kurtosis; /* of the values; it limits the trust in an estimate */
} fit_limits;

typedef struct {
  sample_list kept, held_out; /* one array, in this order */
  int64_t distinct;           /* the different points in both */
} sample_split;

typedef struct {
  sample_set training, selection, all;
  int64_t distinct;    /* the different points in all */
  const double *norms; /* of the components */
  fit_limits limits;
} fit_data;

/* A model with orthonormal rows in its cores. */
typedef struct {
  train *u;
  double error;  /* on the selection samples, or by cross-validation */
  double unseen; /* an estimate of the L2 error that the training samples leave open */
} fitted_model;

/* Local. Holds out about `share` of `list`, and keeps at least one sample.
 * The choice follows from the points, so a repeated point is never on both sides. */
sample_split split_samples(pool *out, matrix points, sample_list list, double share, uint64_t seed);

/* Collective. `c` has the samples in the order of `split`. */
fit_data fit_data_new(pool *out, matrix points, const components *c, sample_split split,
                      fit_limits limits);

/* The larger of its two. */
double fitted_error(fitted_model model);

/* What must meet the goal of a search. The unseen error counts less, as it has its own margin. */
double aimed_error(fitted_model model);

/* Collective. The Frobenius norm of a model's coefficients, which is its L2 norm. */
double model_norm(pool *parent, const train *model);

/* Collective. The L2 norm of a - b. */
double model_distance(pool *parent, const train *a, const train *b);

/* Collective. The error of a model, as the tolerance measures it; infinite on an empty set. */
double model_error(pool *parent, const sample_set *set, const train *model);

/* Local. (y.rows, size): the polynomials at the column `y`. */
matrix polynomial_table(pool *out, exptt_basis basis, matrix y, int64_t size);

#endif
