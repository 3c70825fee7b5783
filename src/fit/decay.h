/* The size of a coefficient, continued from those of lower degree. All is local. */
#ifndef FIT_DECAY_H
#define FIT_DECAY_H

#include "fit/terms.h"

/* The mean square to expect of term t, given `squares` of the terms: the geometric mean over its
 * variables, or 1 if only the constant lies below it. */
double continued_square(const term_lines *lines, const double *squares, int64_t t);

#endif
