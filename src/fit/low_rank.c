#include "fit/low_rank.h"

#include "base/comm.h"
#include "fit/fit_sweep.h"
#include "tt/round.h"

#include <math.h>

/* The factor of the error that counts as a gain, and the sweeps in a row that may lack one. */
static const double GAIN = 0.7;
enum { PATIENCE = 2 };

/* s / sqrt(s^2 + d_i^2), for the samples' distances d_i from their mean, which average s. */
static double *taming_weights(pool *out, const sample_set *set) {
  double *weights = score_distances(out, set), usual = 0;
  for (int64_t i = 0; i < set->scores.rows; i++)
    usual += weights[i];
  usual = comm_sum_of(pool_context(out), usual) / (double)set->total;
  for (int64_t i = 0; i < set->scores.rows; i++)
    weights[i] = usual > 0 ? usual / hypot(usual, weights[i]) : 1;
  return weights;
}

judged_train low_rank_fit(descent *d, int64_t rank, double goal, int64_t max_sweeps) {
  pool *scratch = pool_new(d->memory);
  train *model = train_round_evenly(d->memory, d->best.u, 0, rank);
  judged_train best = {model, INFINITY, NULL};
  double unseen = INFINITY;
  sweep_plan plan = {.components = model->nodes,
                     .weights = taming_weights(scratch, &d->data->training),
                     .unseen = &unseen};
  for (int idle = 0; idle < PATIENCE && fmax(best.error, unseen) > goal && d->sweeps < max_sweeps;
       d->sweeps++) {
    unseen = 0;
    train *swept = fit_sweep(scratch, d->data, model, plan);
    double error = model_error(scratch, &d->data->held_out, swept);
    model = descent_trimmed(d, swept, error);
    idle = error < GAIN * best.error ? 0 : idle + 1;
    if (error < best.error)
      best = (judged_train){model, error, NULL};
  }
  pool_free(scratch);
  return best;
}
