/* The matrix of a network for one set of conductances, on the points without a given head, and its
 * inverse: by Cholesky, for which every process holds the whole matrix, or by multigrid. All is
 * collective, unless the piece is whole. */
#ifndef FLOW_SYSTEM_H
#define FLOW_SYSTEM_H

#include "flow/network.h"

typedef struct flow_system flow_system;

/* `is_free` is (own points). It refers to the network. Multigrid needs a piece that is not whole.
 */
flow_system *system_new(pool *out, const network *net, const bool *is_free, bool by_multigrid);

/* Takes one lane of the conductances. False if doubles cannot solve with them. */
bool system_prepare(flow_system *s, const lanes *conductances, int lane);

/* result = scales * (about A^-1) (scales * residual), for (own points), in the lanes that are
 * `wanted`. The scales are 0 where the head is given, and the other lanes become 0. */
void system_precondition(flow_system *s, const lanes *scales, const lanes *residual,
                         const bool *wanted, lanes *result);

/* Sets the wanted lanes of `heads` (own points) to A^-1 residual at the free points, almost to
 * round-off, each with its own conductances. Returns the first that doubles cannot solve, or -1. */
int system_solve(flow_system *s, const lanes *conductances, const lanes *residual,
                 const bool *wanted, lanes *heads);

#endif
