/* The exponential of a train. */
#ifndef EXP_EXP_H
#define EXP_EXP_H

#include "exp/options.h"

/* Collective. As exptt_exp, for work that judges the result itself. `shortfall` becomes null, or
 * says why the tolerance was missed; or why h was refused, and then the result is null. */
train *exponential_as_step(pool *out, const train *h, solver_options options,
                           const char **shortfall);

/* Collective. As exptt_exp_plan, for at least one node. */
void plan_exponential(pool *scratch, const train *h, const exptt_settings *settings, int64_t nodes,
                      exptt_report *report);

#endif
