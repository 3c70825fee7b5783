/* How near the values of h come to a barrier of the function.
 *
 * Each variable is seen as the image of a standard normal z_m. Samples look at all nodes. At those
 * that come nearest, a descent then searches the ball |z| <= 5, beyond whose tangent planes lies a
 * probability of 3e-7. */
#ifndef HOLONOMIC_CLEARANCE_H
#define HOLONOMIC_CLEARANCE_H

#include "check/exponent.h"
#include "holonomic/equation.h"

/* Collective. The least distance found in the ball, or as far beyond it as h stays clear. Refuses
 * an h that reaches the barrier, as an affine function of an unbounded variable does with every
 * singularity in its direction. */
double barrier_clearance(pool *parent, const exponent *e, barrier b, const char *function_name);

#endif
