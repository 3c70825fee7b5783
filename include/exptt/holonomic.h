/* Holonomic functions w, which solve a linear ODE with polynomial coefficients, and w(h) for a
 * train h. See docs/functions.md. */
#ifndef EXPTT_HOLONOMIC_H
#define EXPTT_HOLONOMIC_H

#include <exptt/report.h>
#include <exptt/settings.h>
#include <exptt/train.h>

typedef struct exptt_holonomic exptt_holonomic;

/* Local. Copies its arguments. w solves
 *
 *   sum_{i = 0}^{order} (sum_{k = 0}^{degree} coefficients[i, k] t^k) w^(i)(t) = 0,
 *
 * with w^(i)(point) = values[i] for i < order. The leading polynomial may vanish at `point` if the
 * values determine a power series there, as they do for Bessel's J0 at 0. */
EXPTT_API exptt_status exptt_holonomic_create(exptt_context *context, int64_t order, int64_t degree,
                                              const double *coefficients, double point,
                                              const double *values, exptt_holonomic **result);

/* Local. One of sin, cos, sinh, cosh, exp, erf, erfc, atan, j0, j1, sqrt, inv, log, log1p, or a
 * real power such as "pow:-1.5". */
EXPTT_API exptt_status exptt_holonomic_named(exptt_context *context, const char *name,
                                             exptt_holonomic **result);

/* Local. */
EXPTT_API void exptt_holonomic_destroy(exptt_holonomic **w);

/* Collective. w(h), by the settings of section "solver", with the report and the statuses of
 * exptt_exp. Refuses an h that reaches a singularity of w. */
EXPTT_API exptt_status exptt_apply(const exptt_holonomic *w, const exptt_train *h,
                                   const exptt_settings *settings, exptt_train **result,
                                   exptt_report *report);

#endif
