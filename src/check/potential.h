/* The energy |B u|^2 = <u, (N + V) u>, where B u = sqrt(sigma) (grad u - u grad h) and
 * V = sum_m sigma (d_m h)^2 - N h. */
#ifndef CHECK_POTENTIAL_H
#define CHECK_POTENTIAL_H

#include "als/problem.h"
#include "check/exponent.h"

/* Collective. Sets e->potential: exact to round-off if that takes a rank near the exponent's.
 * Otherwise it is accurate enough for a solution within `tolerance`, or stays null if that is 0. */
void exponent_add_potential(pool *out, exponent *e, double tolerance);

/* Local. N + V, plus the `extra` term unless that is null, with no right-hand side. */
als_problem energy_problem(pool *out, const exponent *e, const operator_term *extra);

#endif
