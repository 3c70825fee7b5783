/* The posterior exp(l) rho / Z. If possible it is one density of bayes/transport/density.h: the
 * reference Gaussian follows the posterior, and the root is exp(h / 2) for the exponent h that is
 * left in its variables. Otherwise it is known by weighted samples. */
#ifndef BAYES_POSTERIOR_H
#define BAYES_POSTERIOR_H

#include "bayes/estimate.h"
#include "bayes/importance.h"

#include <exptt/posterior.h>

struct exptt_posterior {
  pool *memory;
  likelihood_model model;
  own_moments moments;
  bool converged;
  /* For one density. */
  train *log_likelihood; /* as bayes/target.h takes it, with the variables' own laws */
  density density;       /* of the standard variables */
  density_check check;
  /* For weighted samples; otherwise there is no proposal. */
  proposal *proposal;
  estimate estimate;
};

/* Collective. As exptt_posterior_create, or exptt_posterior_from_misfit. Unless it is 0,
 * `model_tol` takes the place of solver.tol for sampling, and of its default for the train. */
exptt_posterior *posterior_new(pool *out, const train *l, bool is_misfit, double model_tol,
                               const exptt_settings *settings, exptt_report *report);

#endif
