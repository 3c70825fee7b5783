/* A posterior by layered maps and weighted samples. All is collective. */
#ifndef BAYES_POSTERIOR_SAMPLED_H
#define BAYES_POSTERIOR_SAMPLED_H

#include "bayes/posterior.h"

/* Sets the proposal, the estimate and the moments from p->model, and aims at `goal` for the
 * estimate's error. `peaks` may be null. */
void sample_to_goal(exptt_posterior *p, const peak_set *peaks, double goal,
                    const exptt_settings *settings);

/* Reports all but converged, tol, peaks, remote_growth and the times. */
void describe_sampled(pool *scratch, const exptt_posterior *p, exptt_report *report);

#endif
