#include "bayes/posterior_queries.h"

#include "base/round_off.h"
#include "bayes/smoothed_marginal.h"
#include "bayes/transport/marginal.h"
#include "sampling/weights.h"
#include "settings/report.h"
#include "tt/own_laws.h"

#include <float.h>
#include <math.h>

void posterior_marginal(pool *scratch, const exptt_posterior *p, int64_t mode, int64_t count,
                        const double *points, double *values) {
  variable_law l = p->model.laws[mode];
  exptt_basis basis = p->model.bases[mode];
  double *y = NEW(scratch, double, count);
  for (int64_t i = 0; i < count; i++) {
    y[i] = law_to_standard(l, l.kind == LAW_LOGNORMAL ? fmax(points[i], DBL_MIN) : points[i]);
    /* The end of a range may come back from its own units just outside it. */
    if (basis == EXPTT_LEGENDRE && fabs(fabs(y[i]) - 1) < ROUND_OFF)
      y[i] = copysign(1, y[i]);
  }
  if (p->proposal)
    smoothed_marginal(scratch, p->estimate.kept, basis, mode, count, y, values);
  else
    density_marginal(scratch, &p->density, mode, count, y, values);
  for (int64_t i = 0; i < count; i++)
    values[i] = values[i] > 0 ? values[i] / law_slope(l, y[i]) : 0;
}

void posterior_grid(pool *scratch, const exptt_posterior *p, int64_t mode, int64_t count,
                    double *points) {
  if (p->proposal)
    smoothed_grid(scratch, p->estimate.kept, p->model.bases[mode], mode, count, points);
  else
    marginal_grid(&p->density, mode, count, points);
  for (int64_t i = 0; i < count; i++)
    points[i] = law_from_standard(p->model.laws[mode], points[i]);
}

static void sample_density(pool *parent, const exptt_posterior *p, int64_t total, uint64_t seed,
                           matrix y, double *weights) {
  enum { BLOCK = 8192 };
  for (int64_t first = 0; first < y.rows; first += BLOCK) {
    pool *scratch = pool_new(parent);
    matrix block = matrix_block(y, first, BLOCK);
    range part = {my_part(pool_context(parent), total).first + first, block.rows};
    matrix_copy(block, density_sample(scratch, &p->density, part, total, seed));
    double *logarithms =
        log_weights(scratch, p->log_likelihood, &p->density, block, p->check.log_evidence);
    matrix_copy(matrix_view(weights + first, 1, block.rows),
                matrix_view(logarithms, 1, block.rows));
    pool_free(scratch);
  }
}

void posterior_sample(pool *parent, const exptt_posterior *p, int64_t total, uint64_t seed,
                      matrix y, double *weights, exptt_report *report) {
  double start = seconds_now();
  if (p->proposal) {
    estimate_sample(parent, p->proposal, &p->estimate, total, seed, y, weights);
    model_to_own_units(&p->model, y);
  } else {
    sample_density(parent, p, total, seed, y, weights);
    restore_own_units(p->log_likelihood, y);
  }
  report_number(report, "samples", (double)total);
  report_number(report, "effective_sample_size",
                effective_size(pool_context(parent), weights, y.rows));
  report_number(report, "seconds.sample", seconds_now() - start);
}
