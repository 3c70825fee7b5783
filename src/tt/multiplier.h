/* The matrices of multiplications by the functions of one train, in the orthonormal functions of
 * another whose cores vanish outside a staircase (tt/staircase.h). */
#ifndef TT_MULTIPLIER_H
#define TT_MULTIPLIER_H

#include "tt/core.h"

/* Collective. [x, (a y)] = <U_x, phi_a U_y> left of a mode, from the same right of it. `phi` and
 * `u` are the two cores. */
matrix multipliers_advance(pool *out, core phi, core u, matrix behind);

#endif
