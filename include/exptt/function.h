/* The exponential of a train, and its error. */
#ifndef EXPTT_FUNCTION_H
#define EXPTT_FUNCTION_H

#include <exptt/report.h>
#include <exptt/settings.h>
#include <exptt/train.h>

/* Collective. exp(h), by the settings of section "solver". Reports converged, method,
 * residual, error_bound, total_error_bound, sampled_error, pointwise_error, negative_share,
 * remote_growth (docs/estimator.md), sweeps, resumed, seconds.solve and the result's shape.
 * With EXPTT_NOT_CONVERGED, `result` is the best train found, and the caller owns it too. */
EXPTT_API exptt_status exptt_exp(const exptt_train *h, const exptt_settings *settings,
                                 exptt_train **result, exptt_report *report);

/* Collective. A dry run of exptt_exp for an exponent like `h` on `nodes` nodes, or on its own if
 * that is 0. Reports the likely shape of the result and, under "memory", bytes_per_process,
 * bytes_available, fits and output_bytes; under "forecast", seconds, rank and perhaps advice. What
 * the context's objects hold now is counted too. */
EXPTT_API exptt_status exptt_exp_plan(const exptt_train *h, const exptt_settings *settings,
                                      int64_t nodes, exptt_report *report);

/* Collective. Judges a candidate u for exp(h) from any source, and reports the same errors as
 * exptt_exp. `node_errors` is null, or becomes (count, 3): the residual, error_bound and
 * sampled_error at each of this process's nodes, with NaN for a bound that is not proved. */
EXPTT_API exptt_status exptt_check(const exptt_train *h, const exptt_train *u,
                                   const exptt_settings *settings, double *node_errors,
                                   exptt_report *report);

#endif
