/* TT-cross for a function of a train on Gauss points, in one pass from the last mode to the nodes.
 *
 * Left of each bond it takes weighted random samples of the node and the variables, several times
 * as many as the rank, so their SVD finds the rank at once. Right of the bond it interpolates at
 * points chosen by pivoting.  */
#ifndef CROSS_CROSS_H
#define CROSS_CROSS_H

#include "cross/survey.h"

/* What one pass leaves for the next: its interpolation points, which guide the next one's samples.
 */
typedef struct cross_history cross_history;

cross_history *cross_history_new(pool *out);

/* Later passes take more Gauss points. The survey underrates a mode whose high degrees matter only
 * in the tails of another. */
void cross_history_widen(cross_history *history);

/* Collective. Rows of length 1 and orthonormal cores, with about half the given `residual` if the
 * samples have seen all that matters. A further call with the same history sees more. */
train *cross(pool *out, const node_function *f, const cross_limits *limits, double residual,
             cross_history *history);

#endif
