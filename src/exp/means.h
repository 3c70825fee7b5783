/* At a large variance the mean of exp(h) is so small a part of its norm that the tolerance does not
 * protect it. This puts the means right, for one more in each rank. */
#ifndef EXP_MEANS_H
#define EXP_MEANS_H

#include "exp/outcome.h"

/* Collective. For a result that has met its tolerance; it is judged again if it changes. */
void restore_means(pool *out, const exponent *e, const solver_options *options, error_figures *v);

#endif
