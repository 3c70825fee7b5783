/* The posterior exp(l(y)) rho(y) / Z, for a log-likelihood l whose bases give the prior rho. */
#ifndef EXPTT_POSTERIOR_H
#define EXPTT_POSTERIOR_H

#include <exptt/mesh.h>
#include <exptt/settings.h>
#include <exptt/train.h>

typedef struct exptt_posterior exptt_posterior;

/* A posterior's own defaults for solver.tol and solver.max_rank. */
#define EXPTT_POSTERIOR_TOL "1e-4"
#define EXPTT_POSTERIOR_MAX_RANK "300"

/* Collective. Uses the settings of section "solver". The tolerance bounds the L2 error of the
 * density's square root, and the moments' errors; the latter alone if one train falls short, and
 * sampling finishes. Reports converged, method, log_evidence, mean, covariance, sampled_error,
 * effective_share, peaks, remote_growth and seconds.solve.
 * With EXPTT_NOT_CONVERGED, `result` is the best density found, and the caller owns it too. */
EXPTT_API exptt_status exptt_posterior_create(const exptt_train *log_likelihood,
                                              const exptt_settings *settings,
                                              exptt_posterior **result, exptt_report *report);

/* Collective. The same for l = -sum_j misfit_j^2 / 2 (<exptt/mesh.h>). It squares the misfit
 * only near the posterior, which is faster and more accurate than forming l first. */
EXPTT_API exptt_status exptt_posterior_from_misfit(const exptt_train *misfit,
                                                   const exptt_settings *settings,
                                                   exptt_posterior **result, exptt_report *report);

/* Collective. The posterior of y, given data about the w that solves -div(exp(h) grad w) = f: what
 * `exptt run` computes for problem.kind = inversion (docs/bayes.md). Each of `mesh`, `h` and
 * `sensors` may be null on all processes, and then comes from the settings. It writes those of
 * output.exponent, output.surrogate, output.likelihood and output.maps that are set; output.file is
 * left to exptt_posterior_write. The report and the statuses are those above, with the inversion's
 * keys. The result keeps its own solver for later samples; the arguments may go away. */
EXPTT_API exptt_status exptt_invert(exptt_context *context, const exptt_mesh *mesh,
                                    const exptt_train *h, const exptt_sensors *sensors,
                                    const exptt_settings *settings, exptt_posterior **result,
                                    exptt_report *report);

/* Local. */
EXPTT_API void exptt_posterior_destroy(exptt_posterior **posterior);

/* Collective. Draws independent samples, which solver.seed determines. A process gets `count` of
 * them, as exptt_context_partition says: `points` becomes (count, M), and `log_weights`, unless it
 * is null, (count): their importance weights against exp(l), near 0 for a good density.
 * Reports samples, effective_sample_size and seconds.sample. */
EXPTT_API exptt_status exptt_posterior_sample(const exptt_posterior *posterior, int64_t samples,
                                              const exptt_settings *settings, double *points,
                                              double *log_weights, exptt_report *report);

/* Local. `values` becomes the density of variable `mode` at `points`; both are (count). */
EXPTT_API exptt_status exptt_posterior_marginal(const exptt_posterior *posterior, int64_t mode,
                                                int64_t count, const double *points,
                                                double *values);

/* Collective. Draws posterior.samples samples as above, and writes them with the moments, the
 * marginals and the report (docs/bayes.md). */
EXPTT_API exptt_status exptt_posterior_write(const exptt_posterior *posterior, const char *path,
                                             const exptt_settings *settings, exptt_report *report);

#endif
