/* About the product function of least energy under the potential's mean over the nodes. It is exact
 * when the exponent is a scalar sum of one-variable terms, and near 1 for a field that changes
 * sign. */
#ifndef EXP_MEAN_FIELD_H
#define EXP_MEAN_FIELD_H

#include "check/exponent.h"

/* Collective. Its (modes) cores, each (1, size, 1) and of length 1. */
core *mean_field(pool *out, const exponent *e, int64_t max_size);

#endif
