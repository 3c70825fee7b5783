#include "bayes/posterior_sampled.h"

#include "base/comm.h"
#include "bayes/transport/squared.h"
#include "settings/report.h"
#include "settings/settings.h"
#include "tt/own_laws.h"

#include <math.h>

/* Every point passes through all maps, and so many of them cost as much as one more sample. */
enum { MAPS_PER_SAMPLE = 8 };

void sample_to_goal(exptt_posterior *p, const peak_set *peaks, double goal,
                    const exptt_settings *settings) {
  uint64_t seed = (uint64_t)settings_integer(settings, "solver.seed");
  proposal *q = p->proposal = NEW(p->memory, proposal, 1);
  *q = proposal_new(p->memory, p->model, peaks, goal, seed);
  int64_t most =
      settings_integer(settings, "posterior.max_samples") / (1 + q->count / MAPS_PER_SAMPLE);
  p->estimate = estimate_to_goal(p->memory, q, goal, most, seed);
  p->moments = p->estimate.moments;
  /* Weights cannot tell of a region that the particles never reached. */
  for (int64_t k = 0; k < q->count; k++)
    if (!q->maps[k].arrived)
      p->estimate.error = fmax(p->estimate.error, MOMENT_PER_DISTANCE * M_SQRT2);
}

/* The shape of a map's innermost train, with the rank 1 and one function outside it. */
static void describe_train(pool *scratch, const likelihood_model *model, const layered_map *map,
                           exptt_report *report) {
  train *shape = train_new_scalar(scratch, model->modes);
  for (int64_t m = 0, first = model->modes - map->train_width; m < model->modes; m++)
    shape->cores[m] =
        (core){NULL, m > first ? map->train_rank : 1, m >= first ? KNOTS : 1,
               m >= first && m + 1 < model->modes ? map->train_rank : 1, model->bases[m]};
  train_describe(train_set_laws(shape, model->laws), report);
}

void describe_sampled(pool *scratch, const exptt_posterior *p, exptt_report *report) {
  const proposal *q = p->proposal;
  const estimate *e = &p->estimate;
  const layered_map *heaviest = &q->maps[q->heaviest];
  report_text(report, "method", "sampling");
  report_number(report, "log_evidence", e->log_evidence);
  report_number(report, "log_evidence_error", e->evidence_error);
  report_list(report, "mean", e->moments.mean.data, p->model.modes);
  report_list(report, "mean_error", e->mean_errors, p->model.modes);
  report_table(report, "covariance", e->moments.covariance);
  report_number(report, "sampled_error", e->error / MOMENT_PER_DISTANCE);
  report_number(report, "effective_share", e->effective_share);
  report_number(report, "weighted_samples", (double)e->points);
  report_number(report, "tempering_steps", (double)heaviest->steps);
  report_number(report, "train_layers", (double)heaviest->trains);
  report_number(report, "informed_directions", (double)heaviest->informed);
  describe_train(scratch, &p->model, heaviest, report);
}
