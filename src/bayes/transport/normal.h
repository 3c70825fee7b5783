/* The variables of any basis as images of standard normal ones, and normal densities. All is local.
 */
#ifndef BAYES_TRANSPORT_NORMAL_H
#define BAYES_TRANSPORT_NORMAL_H

#include "basis/law.h"

/* The y that has the same probability below it as x; and the way back. */
double variable_from_normal(exptt_basis basis, double x);
double variable_to_normal(exptt_basis basis, double y);

/* Of independent standard normal variables. */
double normal_log_density(const double *z, int64_t count);

#endif
