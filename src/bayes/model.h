/* A likelihood that is known by its values at points. Maps and particles work in *normal* variables
 * x, whose prior is standard normal for every basis (bayes/transport/normal.h). */
#ifndef BAYES_MODEL_H
#define BAYES_MODEL_H

#include "tt/train.h"

/* A surrogate guides the search, and the exact model gives the weights. */
typedef enum { SURROGATE, EXACT } fidelity;

typedef struct {
  int64_t modes;
  const exptt_basis *bases; /* (modes) */
  const variable_law *laws; /* (modes) */
  bool is_misfit;
  /* Collective. (y.rows, any), at this process's points: l itself, or else the misfit, with
   * l = -|misfit|^2 / 2. A point where the model has no value gives NaN. */
  matrix (*outputs)(pool *out, void *data, matrix y, fidelity kind);
  /* Collective. Makes the surrogate good enough for exp(power l) near the points, which all
   * processes have. Returns whether it changed. Null if the surrogate is exact. */
  bool (*improve)(void *data, matrix y, double power);
  void *data;
  struct replay *replay; /* of bayes/replay.h, or null */
} likelihood_model;

/* Local. For a train as bayes/target.h takes it, to which it refers. */
likelihood_model model_of_train(pool *out, const train *l);

/* Local. y from x; and the users' own units from x, in place. */
matrix model_variables(pool *out, const likelihood_model *model, matrix x);
void model_to_own_units(const likelihood_model *model, matrix x);

/* Collective. (x.rows): l at this process's points; minus infinity where it has no value. */
double *model_log_likelihood(pool *out, const likelihood_model *model, matrix x, fidelity kind);

/* Collective. (M, M) on all processes: the Fisher information of exp(power l), averaged over their
 * points x. An eigenvalue far below 1 marks a direction that keeps its prior. */
matrix model_information(pool *out, const likelihood_model *model, matrix x, double power);

#endif
