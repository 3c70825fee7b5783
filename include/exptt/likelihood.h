/* Forward models, their misfit to data, and log-likelihoods, for <exptt/posterior.h>. */
#ifndef EXPTT_LIKELIHOOD_H
#define EXPTT_LIKELIHOOD_H

#include <exptt/fit.h>
#include <exptt/mesh.h>

/* Collective. Solves -div(exp(h) grad w) = f on a P1 mesh for random y, by the settings of section
 * "darcy". The values are w at the positions of likelihood.sensors, or else at all nodes. */
EXPTT_API exptt_status exptt_darcy_sample(const exptt_mesh *mesh, const exptt_train *h,
                                          const exptt_settings *settings, exptt_samples **result);

/* Collective. The same, keeping solver.checkpoint as exptt_exp_resumable does. */
EXPTT_API exptt_status exptt_darcy_sample_resumable(const exptt_mesh *mesh, const exptt_train *h,
                                                    const exptt_settings *settings,
                                                    exptt_samples **result);

/* Collective. As exptt_darcy_sample, at the caller's sensors, unless `sensors` is null on all
 * processes. */
EXPTT_API exptt_status exptt_darcy_sample_at(const exptt_mesh *mesh, const exptt_train *h,
                                             const exptt_sensors *sensors,
                                             const exptt_settings *settings,
                                             exptt_samples **result);

/* Collective. The misfit C^(-1/2) (G - data) of a surrogate G with one node for each of J
 * observations. Every process brings all `data` (J) and `noise`: 1 or J standard deviations, or the
 * J * J entries of the covariance C, whose Cholesky factor serves as the root. Reports observations
 * and log_normaliser, which is -log det(2 pi C) / 2. */
EXPTT_API exptt_status exptt_misfit_create(const exptt_train *surrogate, const double *data,
                                           int64_t noise_count, const double *noise,
                                           exptt_train **result, exptt_report *report);

/* Collective. The same with the data and noise of section "likelihood". If `mesh` is not null and
 * likelihood.sensors is set, the surrogate is a P1 field on that mesh, observed at the sensors. */
EXPTT_API exptt_status exptt_misfit_read(const exptt_train *surrogate, const exptt_mesh *mesh,
                                         const exptt_settings *settings, exptt_train **result,
                                         exptt_report *report);

/* Collective. The scalar -sum_j misfit_j^2 / 2, within about likelihood.tol in L2. Reports its
 * shape and seconds.solve. With EXPTT_NOT_CONVERGED, round-off exceeds both that and 1e-4, and the
 * caller owns `result` too. */
EXPTT_API exptt_status exptt_log_likelihood(const exptt_train *misfit,
                                            const exptt_settings *settings, exptt_train **result,
                                            exptt_report *report);

#endif
